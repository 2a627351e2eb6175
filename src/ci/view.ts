import { appendFileSync } from 'node:fs';
import type { Diagnostic } from '../errors/diagnostic.js';
import { messageOf } from '../errors/errors.js';
import { oneLine } from '../errors/printable.js';
import type { BuildEvent } from '../report/events.js';
import type { Failure, Report } from '../report/report.js';
import { plainView } from '../ui/plain.js';
import type { Streams, View } from '../ui/view.js';
import { annotationsFor, withoutCommands, workflowCommand } from './annotations.js';
import { Folds, type Markers } from './folds.js';
import { jobSummary } from './summary.js';

/** The view for the CI service that this runs in. Undefined outside one. */
export function ciView(streams: Streams, env: NodeJS.ProcessEnv): View | undefined {
  if (env.GITHUB_ACTIONS === 'true') return githubView(streams, env);
  // A section's marker needs a carriage return.
  const harmless = (text: string): string => text.replaceAll('\r', '');
  return env.GITLAB_CI === 'true' ? foldingView(streams, sections(), harmless) : undefined;
}

/** The plain view, with each image's progress in a fold, and the results together after them. */
function foldingView(
  { out, err }: Streams,
  markers: Markers,
  harmless: (text: string) => string,
): View {
  const folds = new Folds(err.write, markers);
  // Runners read the two streams apart, so whatever came between folds could end up inside one.
  const later: (() => void)[] = [];
  let image: string | undefined;
  let isAfterBuilds = false;
  const plain = plainView({
    out: { ...out, write: (text) => later.push(() => out.write(harmless(text))) },
    err: {
      ...err,
      write: (text) => {
        if (image === undefined) later.push(() => err.write(harmless(text)));
        else folds.add(image, harmless(text));
      },
    },
  });
  const take = (event: BuildEvent): void => {
    // A line of progress is of no use once it has been held back.
    if (event.type === 'transfer' && event.status === 'running' && !isAfterBuilds) return;
    image = 'platform' in event ? event.image : undefined;
    plain.take(event);
    if (event.type === 'image-finished') folds.end(event.image);
    const endsFolds = /^(publishing|pushed|run-finished)$/.test(event.type);
    isAfterBuilds ||= endsFolds;
    if (!endsFolds && !(isAfterBuilds && event.type === 'transfer')) return;
    folds.endAll();
    for (const write of later.splice(0)) write();
  };
  return { take };
}

function sections(): Markers {
  let count = 0;
  const marker = (kind: string, options = ''): string =>
    `\x1b[0Ksection_${kind}:${Math.floor(Date.now() / 1000)}:zpipe_${count}${options}\r\x1b[0K`;
  return {
    open: (title) => {
      count++;
      return `${marker('start', '[collapsed=true]')}${oneLine(title)}\n`;
    },
    close: () => `${marker('end')}\n`,
  };
}

function githubView(streams: Streams, env: NodeJS.ProcessEnv): View {
  const { err } = streams;
  const groups: Markers = {
    open: (title) => workflowCommand('group', title),
    close: () => workflowCommand('endgroup'),
  };
  const folding = foldingView(streams, groups, withoutCommands);
  const warnings: Diagnostic[] = [];
  const take = (event: BuildEvent): void => {
    folding.take(event);
    if (event.type === 'warning') warnings.push(event.warning);
    if (event.type !== 'run-finished') return;
    err.write(annotationsFor([...errorsIn(event.report), ...warnings], env));
    try {
      if (env.GITHUB_STEP_SUMMARY)
        appendFileSync(env.GITHUB_STEP_SUMMARY, jobSummary(event.report));
    } catch (error) {
      err.write(workflowCommand('warning', `cannot write the job's summary: ${messageOf(error)}`));
    }
  };
  return { take };
}

function errorsIn(report: Report): (Diagnostic & { title?: string })[] {
  const told = (title: string, failure: Failure | undefined): ReturnType<typeof errorsIn> => {
    if (!failure) return [];
    const { diagnostics, instruction, message, output = [], location, hint } = failure;
    if (diagnostics) return [...diagnostics];
    const lines = [instruction ? `${instruction} (${message})` : message, ...output.slice(-10)];
    return [
      { severity: 'error', title, message: lines.join('\n'), ...location, ...(hint && { hint }) },
    ];
  };
  return [
    ...Object.entries(report.images).flatMap(([name, { error }]) => told(`${name} failed`, error)),
    ...told('zpipe failed', report.error),
  ];
}
