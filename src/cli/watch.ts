import { readlinkSync } from 'node:fs';
import path from 'node:path';
import { formatDiagnostic } from '../errors/diagnostic.js';
import { shortPath } from '../errors/location.js';
import { listed, oneLine } from '../errors/printable.js';
import { vanishing } from '../files/tree.js';
import { type WatchEvent, watchAndBuild } from '../watch/watch.js';
import { type BuildFlags, planFor } from './build-flags.js';
import { interruptible } from './interruption.js';
import { showRun } from './show-run.js';
import { streams } from './streams.js';

/** `zpipe build --watch` */
export function watch(argument: string | undefined, given: BuildFlags): Promise<void> {
  // One broken image must not hold up the work on another.
  const flags = { ...given, keepGoing: !given.failFast };
  // These ask for one fresh start, and would otherwise repeat it for each edit.
  const { cache: _cache, noCacheStage: _stages, pull: _pull, ...later } = flags;
  // `> build.log` in a context would otherwise cause one build after another.
  const redirected = [1, 2].map((fd) => vanishing(() => readlinkSync(`/proc/self/fd/${fd}`)));
  const written = [flags.report, flags.trace, ...redirected].flatMap((file) =>
    file === undefined ? [] : path.resolve(file),
  );
  return interruptible((signal, interrupt) =>
    watchAndBuild({
      env: process.env,
      signal,
      written,
      plan: ({ isFirst }) => planFor(argument, isFirst ? flags : later),
      build: (plan, onRead) =>
        showRun(plan, { argument, flags, streams, mayBuild: true, signal, interrupt, onRead }),
      tell: (event) => streams.err.write(linesFor(event)),
    }),
  );
}

function linesFor(event: WatchEvent): string {
  const { paint } = streams.err;
  switch (event.type) {
    case 'watching': {
      const failing = event.failing.length > 0 ? `${some(event.failing)} failed; ` : '';
      return `\n${paint('error', failing)}${paint('dim', 'watching for changes (Ctrl-C stops)')}\n`;
    }
    case 'changed':
      return `\n${paint('bold', `${some(event.files.map(shortPath))} changed`)}\n`;
    case 'invalid':
      return `${event.diagnostics.map((one) => formatDiagnostic(one, paint)).join('\n\n')}\n`;
  }
}

function some(names: readonly string[]): string {
  const shown = names.length > 4 ? [...names.slice(0, 3), `${names.length - 3} more`] : names;
  return oneLine(listed(shown, 'and'), 300);
}
