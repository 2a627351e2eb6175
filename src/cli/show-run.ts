// One run of a plan, with the view and the files that the flags ask for.
import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { inputError, messageOf, systemCode } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import type { Plan } from '../plan/model.js';
import type { BuildEvent } from '../report/events.js';
import type { Report } from '../report/report.js';
import { type RunRequest, runPlan } from '../run/run.js';
import { traceView } from '../ui/trace.js';
import type { Streams } from '../ui/view.js';
import type { BuildFlags } from './build-flags.js';
import { withDebugFlags } from './debug-command.js';
import { progressView } from './progress.js';

export interface Showing extends Omit<RunRequest, 'env' | 'onEvent'> {
  readonly argument: string | undefined;
  readonly flags: BuildFlags;
  readonly streams: Streams;
  /** Does what Ctrl-C does. */
  interrupt(): void;
}

export async function showRun(plan: Plan, showing: Showing): Promise<Report> {
  const { argument, flags, streams, interrupt, ...request } = showing;
  let trace = '';
  writeResult(flags.trace, '{"traceEvents":[]}');
  const keepTrace = (json: string): void => {
    trace = json;
  };
  const tracers = flags.trace ? [traceView(keepTrace)] : [];
  const views = [await progressView(flags, streams, interrupt), ...tracers];
  const onEvent = (event: BuildEvent): void => {
    // The flags may hold values that do not belong in a report, so only people get to see them.
    const shown =
      event.type === 'run-finished' && flags.progress !== 'json'
        ? { ...event, report: withDebugFlags(event.report, argument, flags) }
        : event;
    for (const view of views) view.take(shown);
  };
  const report = await runPlan(plan, { ...request, env: process.env, onEvent }).finally(() =>
    Promise.all(views.map((view) => view.close?.())),
  );
  writeReport(flags, report);
  writeResult(flags.trace, trace);
  return report;
}

export function writeReport(flags: BuildFlags, report: Report): void {
  writeResult(flags.report, JSON.stringify(report, undefined, 2));
}

function writeResult(file: string | undefined, json: string): void {
  if (file === undefined) return;
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, `${json}\n`);
  } catch (error) {
    throw inputError(`cannot write ${quoted(file)}: ${systemCode(error) ?? messageOf(error)}`);
  }
}
