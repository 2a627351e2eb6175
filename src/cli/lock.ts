import { formatDiagnostic } from '../errors/diagnostic.js';
import { counted, listed, oneLine } from '../errors/printable.js';
import { type LockedBase, type LockSummary, lockBases } from '../lock/lock.js';
import { widthOf } from '../ui/summary.js';
import { type CommonFlags, planFrom } from './common-flags.js';
import { interruptible } from './interruption.js';
import { printJson, streams } from './streams.js';

export interface LockFlags extends CommonFlags {
  readonly update?: boolean | readonly string[];
  readonly check?: boolean;
  readonly prune?: boolean;
  readonly json?: boolean;
}

const checkWords = { added: 'missing', moved: 'newer', kept: 'current', removed: 'removed' };

export async function lock(argument: string | undefined, flags: LockFlags): Promise<void> {
  const plan = await planFrom(argument, flags);
  const { update, check, prune } = flags;
  const isNarrowed = flags.only !== undefined;
  const summary = await interruptible((signal) =>
    lockBases(plan, { update, check, prune, isNarrowed, env: process.env, signal }),
  );
  for (const warning of summary.warnings)
    streams.err.write(`${formatDiagnostic(warning, streams.err.paint)}\n`);
  if (!summary.ok) process.exitCode = 1;
  if (flags.json) return printJson(summary);

  const { paint, write } = streams.out;
  const width = widthOf(Object.keys(summary.bases));
  for (const [name, base] of Object.entries(summary.bases)) {
    const word = (check ? checkWords[base.status] : base.status).padEnd(7);
    const status = paint(base.status === 'kept' ? 'dim' : 'warning', word);
    write(`${name.padEnd(width)}  ${status}  ${digestsOf(base)}  ${paint('dim', usersOf(base))}\n`);
  }
  write(`${closingLines(summary, flags).join('\n')}\n`);
}

function digestsOf({ previous, digest }: LockedBase): string {
  return [previous, digest].flatMap((one) => one?.slice(7, 19) ?? []).join(' -> ');
}

function usersOf({ images }: LockedBase): string {
  return images.length > 0 ? oneLine(images.join(', '), 60) : 'not used with these flags';
}

function closingLines({ file, ok, written, rebuilds }: LockSummary, flags: LockFlags): string[] {
  const verb = flags.check ? 'an update would rebuild' : 'the next build rebuilds';
  const images = `${counted(rebuilds.length, 'image')}: ${oneLine(listed(rebuilds, 'and'), 2000)}`;
  const lines = rebuilds.length > 0 ? [`${verb} ${images}`] : [];
  if (!ok) return [...lines, `${file} is out of date: run \`zpipe lock --update\``];
  if (written) return [...lines, `wrote ${file}`];
  return [flags.check || flags.update ? `${file} is up to date` : `${file} has every base`];
}
