import { type Diagnostic, formatDiagnostic } from '../errors/diagnostic.js';
import { diffImage } from '../explain/diff.js';
import { inspectImage } from '../explain/inspect.js';
import { diffText } from '../ui/diff.js';
import { inspectionText } from '../ui/inspection.js';
import { planFrom } from './common-flags.js';
import { interruptible } from './interruption.js';
import type { ExplainFlags } from './one-image.js';
import { printJson, streams } from './streams.js';

export interface InspectFlags extends ExplainFlags {
  readonly top?: number;
}

export interface DiffFlags extends ExplainFlags {
  readonly exact?: boolean;
}

export async function inspect(name: string, flags: InspectFlags): Promise<void> {
  const plan = await planFrom(undefined, flags);
  const inspection = await interruptible((signal) =>
    inspectImage(plan, name, { top: flags.top, env: process.env, signal, onWarning }),
  );
  if (flags.json) printJson(inspection);
  else streams.out.write(inspectionText(inspection, streams.out.paint));
}

export async function diff(
  name: string,
  reference: string | undefined,
  flags: DiffFlags,
): Promise<void> {
  const plan = await planFrom(undefined, flags);
  const found = await interruptible((signal) =>
    diffImage(plan, name, { reference, exact: flags.exact, env: process.env, signal, onWarning }),
  );
  if (flags.json) printJson(found);
  else streams.out.write(diffText(found, streams.out.paint));
}

function onWarning(warning: Diagnostic): void {
  streams.err.write(`${formatDiagnostic(warning, streams.err.paint)}\n`);
}
