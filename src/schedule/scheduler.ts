import { setMaxListeners } from 'node:events';
import type { RunOptions } from '../config/options.js';
import { BuildError, CancelledError, RegistryError } from '../errors/errors.js';
import type { Unit } from '../plan/model.js';
import { unitsByImage } from '../plan/select.js';
import { type Attempt, attempt } from './attempt.js';
import { Lease } from './lease.js';
import { Slots } from './slots.js';

export type Ending =
  | { readonly status: 'done' | 'cancelled' }
  | { readonly status: 'failed'; readonly error: unknown }
  | { readonly status: 'blocked'; readonly by: Unit };

/** What the scheduler drives. */
export interface Backend {
  /** How long the unit is expected to take. */
  estimateMs(unit: Unit): number;
  /** Finds or builds the unit. It is tried again, and timed, as the image's options say. */
  build(unit: Unit, attempt: Attempt): Promise<void>;
  /** Tests, tags and writes out what was built. It is tried once. */
  finish(unit: Unit, attempt: Attempt): Promise<void>;
  retrying(unit: Unit, attempt: number, error: Error): void;
  ended(unit: Unit, ending: Ending): void;
}

export interface Rules extends Pick<RunOptions, 'schedule' | 'on_failure'> {
  readonly jobs: number;
  readonly signal: AbortSignal;
}

/** Runs every unit once those that it needs are done. `units` come after what they need. */
export async function schedule(
  units: readonly Unit[],
  backend: Backend,
  rules: Rules,
): Promise<void> {
  const slots = new Slots(rules.jobs);
  const priorities = remainingPaths(units, backend);
  const active = new Map<Lease, AbortController>();
  let isStopping = rules.signal.aborted;
  const stop = (endsRunning: boolean): void => {
    isStopping = true;
    for (const [lease, controller] of active)
      if (endsRunning || !lease.hasStarted) controller.abort();
  };
  const cancel = (): void => stop(true);
  rules.signal.addEventListener('abort', cancel);

  const work = async (unit: Unit): Promise<Ending> => {
    if (isStopping) return { status: 'cancelled' };
    const lease = new Lease(slots, priorities.get(unit) ?? 0);
    const controller = new AbortController();
    setMaxListeners(0, controller.signal);
    active.set(lease, controller);
    try {
      await buildAndFinish(unit, lease, controller.signal, backend);
      return { status: 'done' };
    } catch (error) {
      if (error instanceof CancelledError || rules.signal.aborted) return { status: 'cancelled' };
      // Before the slot is freed, so that nothing new starts in it.
      if (rules.on_failure !== 'continue') stop(rules.on_failure === 'cancel');
      return { status: 'failed', error };
    } finally {
      active.delete(lease);
      lease.release();
    }
  };

  const siblings = unitsByImage(units);
  const endings = new Map<Unit, Promise<Ending>>();
  const waves: Promise<unknown>[] = [];
  const run = async (unit: Unit): Promise<Ending> => {
    // An image's outputs are written once its last platform is done, and a child may read them.
    const needs = unit.needs.flatMap((need) =>
      need.image.options.output.length > 0 ? (siblings.get(need.image) ?? []) : need,
    );
    const before = await Promise.all(needs.map((need) => endings.get(need)));
    if (rules.schedule === 'waves') await waves[unit.image.wave - 1];
    const by = needs.find((_, at) => /^(failed|blocked)$/.test(before[at]?.status ?? ''));
    const isReady = before.every((ending) => ending?.status === 'done');
    const ending: Ending = by
      ? { status: 'blocked', by }
      : isReady
        ? await work(unit)
        : { status: 'cancelled' };
    backend.ended(unit, ending);
    return ending;
  };
  // A unit's remaining path is longer than any dependant's, so this order too has needs first.
  const byPriority = units.toSorted((a, b) => (priorities.get(b) ?? 0) - (priorities.get(a) ?? 0));
  for (const unit of byPriority) {
    const ending = Promise.resolve(unit).then(run);
    endings.set(unit, ending);
    waves[unit.image.wave] = Promise.all([waves[unit.image.wave], ending]);
  }
  await Promise.all(endings.values());
  rules.signal.removeEventListener('abort', cancel);
}

async function buildAndFinish(
  unit: Unit,
  lease: Lease,
  signal: AbortSignal,
  backend: Backend,
): Promise<void> {
  const { retries, timeout } = unit.image.options;
  for (let number = 1; ; number++) {
    try {
      await attempt(lease, { number, timeout, signal }, (one) => backend.build(unit, one));
      break;
    } catch (error) {
      const mayPass = error instanceof BuildError || error instanceof RegistryError;
      if (!mayPass || number > retries || signal.aborted) throw error;
      backend.retrying(unit, number + 1, error);
    }
  }
  await attempt(lease, { number: 1, timeout: undefined, signal }, (one) =>
    backend.finish(unit, one),
  );
}

/** For each unit, the expected time from its start to the end of its slowest chain of dependants. */
function remainingPaths(units: readonly Unit[], backend: Backend): Map<Unit, number> {
  const paths = new Map<Unit, number>();
  for (const unit of units.toReversed()) {
    const path = (paths.get(unit) ?? 0) + Math.max(1, backend.estimateMs(unit));
    paths.set(unit, path);
    for (const need of unit.needs) paths.set(need, Math.max(paths.get(need) ?? 0, path));
  }
  return paths;
}
