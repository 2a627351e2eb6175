import { isatty } from 'node:tty';
import { exitCodeOf, failureFrom, type Report } from '../report/report.js';
import type { RunRequest } from '../run/run.js';
import { type BuildFlags, planFor } from './build-flags.js';
import { printWarnings } from './common-flags.js';
import { interruptible } from './interruption.js';
import { showRun, writeReport } from './show-run.js';
import { streams } from './streams.js';

/** `zpipe build`, and without `mayBuild`, `zpipe push`. */
export async function build(
  argument: string | undefined,
  flags: BuildFlags,
  { mayBuild, listing }: Pick<RunRequest, 'mayBuild' | 'listing'>,
): Promise<void> {
  const { env } = process;
  const unfinished: Report = {
    version: 1,
    ok: false,
    totalTimeMs: 0,
    images: {},
    criticalPath: [],
  };
  // A path that cannot be written is found now, and a killed run leaves no earlier success behind.
  if (!flags.dryRun) writeReport(flags, unfinished);
  const plan = await planFor(argument, flags).catch((error: unknown) => {
    if (!flags.dryRun) writeReport(flags, { ...unfinished, error: failureFrom(error) });
    throw error;
  });
  if (flags.dryRun) {
    printWarnings(plan);
    const { dryRunScript } = await import('../explain/dry-run.js');
    return streams.out.write(await dryRunScript(plan, env));
  }
  const opensShell = flags.debug && isatty(0) && isatty(1);
  if (flags.debug && !opensShell)
    streams.err.write('warning: --debug needs a terminal, so a failure opens no shell\n');
  await interruptible(async (signal, interrupt) => {
    const showing = { argument, flags, streams, mayBuild, listing, signal, interrupt };
    const report = await showRun(plan, showing);
    process.exitCode = exitCodeOf(report);
    if (opensShell && !report.ok)
      await (await import('./enter.js')).debugAfter(plan, report, signal);
  });
}
