// `zpipe run` and `zpipe debug`.
import { splitPair } from '../dockerfile/words.js';
import { debugFailure } from '../enter/debug.js';
import { runImage, unitToRun } from '../enter/run-image.js';
import type { Visit } from '../enter/visit.js';
import { formatDiagnostic } from '../errors/diagnostic.js';
import type { Plan } from '../plan/model.js';
import { narrowTo, withoutPublishing } from '../plan/select.js';
import { exitCodeOf, type Report } from '../report/report.js';
import { type BuildFlags, planFor } from './build-flags.js';
import { interruptible } from './interruption.js';
import { showRun } from './show-run.js';
import { streams } from './streams.js';

export interface RunFlags extends BuildFlags {
  readonly env?: readonly string[];
  readonly keepEntrypoint?: boolean;
  readonly tty?: boolean;
}

/** What stood before `--`, and what after it. */
export interface Operands {
  readonly image: string | undefined;
  readonly command: readonly string[];
}

export async function run({ image, command }: Operands, flags: RunFlags): Promise<void> {
  const whole = await planFor(undefined, flags);
  const unit = unitToRun(whole, image);
  const plan = withoutPublishing(narrowTo(whole, [unit]));
  const variables = (flags.env ?? []).map(splitPair).flatMap(([name, given]) => {
    const value = given ?? process.env[name];
    return value === undefined ? [] : [[name, value] as const];
  });
  await interruptible(async (signal, interrupt) => {
    const report = await showRun(plan, {
      argument: undefined,
      flags,
      // stdout is the command's alone.
      streams: { out: streams.err, err: streams.err },
      mayBuild: true,
      signal,
      interrupt,
    });
    process.exitCode = exitCodeOf(report);
    if (!report.ok) return;
    process.exitCode = await runImage(plan, unit, report, {
      ...onTerminal(signal),
      command,
      keepEntrypoint: flags.keepEntrypoint,
      containerEnv: Object.fromEntries(variables),
      tty: flags.tty,
    });
  });
}

export async function debug(operands: Operands, flags: BuildFlags): Promise<void> {
  const plan = await planFor(undefined, flags);
  await interruptible(async (signal) => {
    process.exitCode = await debugFailure(plan, { ...onTerminal(signal), ...operands });
  });
}

/** For `build --debug`: a shell at the first failure that has one. */
export async function debugAfter(plan: Plan, report: Report, signal: AbortSignal): Promise<void> {
  const [image] = Object.entries(report.images).find(([, { error }]) => error?.debug) ?? [];
  if (image === undefined || signal.aborted) return;
  streams.err.write('\n');
  await debugFailure(plan, { ...onTerminal(signal), image });
}

function onTerminal(signal: AbortSignal): Visit {
  const { write, paint } = streams.err;
  return {
    env: process.env,
    signal,
    onWarning: (warning) => write(`${formatDiagnostic(warning, paint)}\n`),
    onNote: (line) => write(`${paint('dim', line)}\n`),
  };
}
