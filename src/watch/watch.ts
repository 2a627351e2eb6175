// `build --watch`: builds, and then builds again what each change reaches.
import { ignoreFileOf, readIgnoreRules } from '../dockerfile/ignore.js';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.js';
import { InputError } from '../errors/errors.js';
import type { Plan } from '../plan/model.js';
import { narrowTo, withDependants, withoutPublishing } from '../plan/select.js';
import type { Report } from '../report/report.js';
import type { RunRequest } from '../run/run.js';
import { recordingLooks } from '../source/looks.js';
import { State } from '../state/state.js';
import { FolderEvents } from './folder-events.js';
import { type Changes, Inputs, nameOf } from './inputs.js';

/** What happens between the builds of a watch. Later releases may add types and fields. */
export type WatchEvent =
  /** Nothing is left to do. `failing` are the images whose last build did not succeed. */
  | { readonly type: 'watching'; readonly failing: readonly string[] }
  | { readonly type: 'changed'; readonly files: readonly string[] }
  /** The pipeline or a build file has errors, so nothing is built until the next change. */
  | { readonly type: 'invalid'; readonly diagnostics: readonly Diagnostic[] };

export interface Watch {
  readonly env: NodeJS.ProcessEnv;
  readonly signal: AbortSignal;
  /** Files that the caller writes, whose changes must not cause a build. */
  readonly written: readonly string[];
  plan(round: { isFirst: boolean }): Promise<Plan>;
  build(plan: Plan, onRead: RunRequest['onRead']): Promise<Report>;
  tell(event: WatchEvent): void;
}

/** Shared folders of virtual machines give no events, so files are also looked at this often. */
const pollMs = 2000;
/** In a large context, those looks are spaced out to take no more than this share of a processor. */
const pollShare = 0.02;

/** Runs until `signal` is aborted. Only a pipeline that is wrong from the start is thrown. */
export async function watchAndBuild(watch: Watch): Promise<void> {
  const { signal, tell } = watch;
  const state = new State(watch.env);
  const inputs = new Inputs(state, [state.folder, ...watch.written]);
  const events = new FolderEvents();
  const statuses = new Map<string, string>();
  let changes: Changes | undefined;
  try {
    while (!signal.aborted) {
      const plan = await planRound(watch, inputs, changes);
      if (plan) {
        inputs.begin(plan);
        const part = partReached(plan, changes, statuses);
        const report = await watch.build(part, (unit, reading) => inputs.noteRead(unit, reading));
        for (const name of statuses.keys()) if (!plan.images.has(name)) statuses.delete(name);
        for (const [name, { status }] of Object.entries(report.images)) statuses.set(name, status);
      }
      if (signal.aborted) return;
      const failing = [...statuses].flatMap(([name, status]) => (status === 'failed' ? name : []));
      events.follow(inputs.folders());
      tell({ type: 'watching', failing });
      const next = await nextChanges(inputs, events, signal);
      if (!next) return;
      tell({ type: 'changed', files: next.files });
      // What changed while the pipeline was broken has not been built either.
      changes = plan ? next : { ...next, reachPlan: true };
    }
  } finally {
    events.close();
  }
}

async function planRound(
  watch: Watch,
  inputs: Inputs,
  changes: Changes | undefined,
): Promise<Plan | undefined> {
  inputs.looks = new Map();
  try {
    return await recordingLooks(inputs.looks, async () => {
      const plan = await watch.plan({ isFirst: changes === undefined });
      // Planning itself reads the ignore files of only some images.
      for (const { context, recipe } of plan.images.values())
        readIgnoreRules(ignoreFileOf(context, recipe.file), []);
      if (!plan.run.values['push.after_all']) return withoutPublishing(plan);
      const warning = diagnostic('warning', '"push.after_all" has no effect while watching');
      return withoutPublishing({ ...plan, warnings: [...plan.warnings, warning] });
    });
  } catch (error) {
    if (!(error instanceof InputError) || changes === undefined) throw error;
    watch.tell({ type: 'invalid', diagnostics: error.diagnostics });
    return undefined;
  }
}

/** The images that read a changed file or were cut short, those that depend on them, and their parents. */
function partReached(
  plan: Plan,
  changes: Changes | undefined,
  statuses: ReadonlyMap<string, string>,
): Plan {
  if (!changes || changes.reachPlan) return plan;
  const reached = plan.units.filter(
    (unit) => changes.units.has(nameOf(unit)) || statuses.get(unit.image.name) === 'cancelled',
  );
  return narrowTo({ ...plan, warnings: [] }, withDependants(plan, reached));
}

/** Undefined once the watch is stopped. */
async function nextChanges(
  inputs: Inputs,
  events: FolderEvents,
  signal: AbortSignal,
): Promise<Changes | undefined> {
  while (!signal.aborted) {
    const start = performance.now();
    const changes = await inputs.changes();
    if (changes.files.length > 0) return changes;
    await events.next(Math.max(pollMs, (performance.now() - start) / pollShare), signal);
  }
  return undefined;
}
