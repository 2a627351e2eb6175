import {
  BuildError,
  InputError,
  MachineError,
  RegistryError,
  type ZpipeError,
} from '../errors/errors.js';
import type { Plan } from '../plan/model.js';
import type { BuildEvent } from '../report/events.js';
import type { Failure, Report } from '../report/report.js';
import { type RunRequest, runPlan } from '../run/run.js';

/** How to follow a run, and how to stop it. */
export interface RunControls {
  /** Stops every build, and leaves no process or working container. */
  readonly signal?: AbortSignal | undefined;
  readonly onEvent?: ((event: BuildEvent) => void) | undefined;
}

/** Runs a plan for a program. A listener that throws stops the run, and its error is thrown after. */
export async function runFor(
  plan: Plan,
  { signal, onEvent, onRead }: RunControls & Pick<RunRequest, 'onRead'>,
  env: NodeJS.ProcessEnv,
  mayBuild = true,
): Promise<Report> {
  const broken = new AbortController();
  const guarded = (event: BuildEvent): void => {
    try {
      onEvent?.(event);
    } catch (error) {
      broken.abort(error);
    }
  };
  const both = AbortSignal.any(signal ? [signal, broken.signal] : [broken.signal]);
  const report = await runPlan(plan, { mayBuild, env, signal: both, onEvent: guarded, onRead });
  broken.signal.throwIfAborted();
  return report;
}

/** The typed error for a failure in a report. */
export function errorFor({ kind, message, diagnostics = [], ...details }: Failure): ZpipeError {
  if (kind === 'input') return new InputError(diagnostics);
  if (kind === 'machine') return new MachineError(message, details.hint);
  if (kind === 'registry') return new RegistryError(message, details.hint);
  const what = details.instruction === undefined ? '' : `${details.instruction}: `;
  return new BuildError(what + message, details);
}
