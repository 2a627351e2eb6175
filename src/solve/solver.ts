// Each step is looked up twice. Its recipe key needs nothing built. On a miss its inputs are solved,
// and its content key is made of what it really takes from them. Only a second miss executes it.
import type { Cache } from '../cache/cache.js';
import {
  contentKey,
  type Snapshot,
  type SnapshotLayer,
  snapshotOf,
  steps,
} from '../cache/records.js';
import { describeInstruction } from '../dockerfile/print.js';
import { BuildError, CancelledError } from '../errors/errors.js';
import { locate } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { stepStart, withStart } from '../execute/failures.js';
import { filesUnder, hashOfMount, shownBy } from '../execute/mounts.js';
import { Origins } from '../execute/origins.js';
import { executeRun } from '../execute/run.js';
import type { Job, Tools } from '../execute/tools.js';
import { withVolumesIfNeeded } from '../execute/volumes.js';
import type { History } from '../history/history.js';
import type { Image } from '../plan/model.js';
import { hashOf } from '../state/hash.js';
import { withLock } from '../state/lock.js';
import { type Files, isStep, type RunStep, type Step, stepsOf } from '../steps/model.js';
import { Claims } from './claims.js';
import { Copies } from './copies.js';
import type { LayerWriter } from './layer-writer.js';

export interface SolverSetting extends Tools {
  readonly cache: Cache;
  readonly history: History;
  readonly runId: string;
  /** Whether this is one of several jobs that share a ZPIPE_RUN_ID. */
  readonly isShared: boolean;
}

export interface SolveJob extends Job {
  /** What an earlier release of zpipe made of this step, if it can be used. */
  released(step: RunStep): Promise<Snapshot | undefined>;
}

/** Where `no_cache` holds, only a result of this very run will do. */
export function freshKey(key: string, { options }: Image, runId: string): string {
  return hashOf([key, runId, options.no_cache, options.no_cache_stages]);
}

/** Gets steps solved: each once in a run, however many images need it, and side by side. */
export class Solver {
  /** Told of each step that was solved from its inputs. */
  onSolved: (step: Step, snapshot: Snapshot) => void = () => {};
  readonly #claims = new Claims<Snapshot>();
  readonly #copies: Copies;

  constructor(
    private readonly setting: SolverSetting,
    writer: LayerWriter,
  ) {
    this.#copies = new Copies(setting, writer);
  }

  async solve(files: Files, job: SolveJob): Promise<Snapshot> {
    if (!isStep(files)) {
      return snapshotOf(
        files.kind === 'scratch' ? [] : files.image.layers.map((diffId) => ({ diffId })),
      );
    }
    const key = files.hasFreshPart
      ? freshKey(files.key, job.unit.image, this.setting.runId)
      : files.key;
    const snapshot = await this.#claims.once(key, job, () => this.#produce(files, key, job));
    // A step that was found, or that another image solved, stands for all before it.
    if (!job.log.hasPassed(files.origin)) passAll(files, job);
    return snapshot;
  }

  async #produce(step: Step, key: string, job: SolveJob): Promise<Snapshot> {
    const { cache, isShared, scratch } = this.setting;
    const found = await this.#find(step, key, job);
    if (found) return found;
    const solving = step.inputs.map(
      async (input) => [input, await this.solve(input, job)] as const,
    );
    const inputs = new Map(await Promise.all(solving));
    job.log.pass(step.preceding);
    const made = await scratch
      .use((folder) => {
        const origins = new Origins(this.setting, step, inputs, folder, job.attempt.signal);
        return step.kind === 'run'
          ? this.#run(step, origins, job)
          : this.#copies.solve(step, origins, job);
      })
      .catch((error: unknown) => {
        const told = placed(error, step, job);
        throw step.kind === 'run' && endsCommand(error)
          ? withStart(told, stepStart(step, inputs))
          : told;
      });
    job.log.pass([step.origin]);
    if (made.isTainted) {
      const message = `files of ${quoted(job.unit.image.name)} changed while it was being built`;
      this.setting.warn(message, 'the next run builds it again');
    }
    if (made.isTainted || [...inputs.values()].some(({ isTainted }) => isTainted)) {
      return { ...made, isTainted: true };
    }
    // A fresh result also takes the old one's place, or the next run would go back to that.
    cache.put(steps, step.key, made, { replaces: step.hasFreshPart });
    if (step.hasFreshPart && isShared) cache.put(steps, key, made);
    this.onSolved(step, made);
    return made;
  }

  async #find(step: Step, key: string, job: SolveJob): Promise<Snapshot | undefined> {
    const { cache, isShared } = this.setting;
    if (step.hasFreshPart) return isShared ? cache.get(steps, key) : undefined;
    const found = await cache.get(steps, key);
    const released = !found && step.kind === 'run' ? await job.released(step) : undefined;
    if (released) cache.put(steps, key, released);
    return found ?? released;
  }

  async #run(step: RunStep, origins: Origins, job: Job): Promise<Snapshot> {
    const { cache, state, history } = this.setting;
    const { attempt, log } = job;
    const on = origins.snapshotOf(step.on);
    const shown = await shownBy(step, origins);
    const mounted = [...shown].map(([mount, node]) => hashOfMount(mount, node));
    const taken = history.noteTaken(step, hashOf(mounted), () =>
      [...shown].flatMap(([{ target }, node]) => filesUnder(target.slice(1), node)),
    );
    const key = contentKey(on.key, step.definition, mounted);
    const execute = async (): Promise<Snapshot> => {
      // Another zpipe may have run it meanwhile.
      const done = step.isFresh ? undefined : cache.local(steps, key);
      if (done) return done;
      log.start();
      log.step(step.origin);
      const ran = await log.timed(describeInstruction(step.origin), () =>
        withVolumesIfNeeded(this.setting, step, on, job, (start) =>
          executeRun(this.setting, step, start, shown, job),
        ),
      );
      const snapshot = snapshotOf(ran.layers);
      if (ran.wasEdited) return { ...snapshot, isTainted: true };
      if (!on.isTainted) cache.put(steps, key, snapshot, { replaces: step.isFresh });
      return snapshot;
    };
    const onWait = (): void => log.activity('waiting', 'for another zpipe that builds the same');
    const result = await this.#claims.once(
      `${step.isFresh ? 'fresh' : 'content'} ${key}`,
      job,
      async () => {
        const found = step.isFresh ? undefined : await cache.get(steps, key);
        return (
          found ??
          attempt.slot(() => withLock(state, key, { signal: attempt.signal, onWait }, execute))
        );
      },
    );
    return { ...result, layers: describedAs(step, on, result), taken };
  }
}

/** A result that was found by its content may have been made by another Dockerfile, in other words. */
function describedAs(
  { description }: RunStep,
  on: Snapshot,
  { layers }: Snapshot,
): SnapshotLayer[] {
  const top = layers.length - 1;
  return layers.map((layer, at) => {
    if (at === top) return { ...layer, description };
    return on.layers[at]?.diffId === layer.diffId ? on.layers[at] : layer;
  });
}

function passAll(step: Step, { log }: Job): void {
  log.pass(stepsOf(step).flatMap(({ preceding, origin }) => [...preceding, origin]));
}

/** Whether the step got as far as its command. A timeout shows here as a cancellation. */
function endsCommand(error: unknown): boolean {
  if (error instanceof BuildError) return error.details.output !== undefined;
  return error instanceof CancelledError;
}

/** Names the user's line in a step's failure. */
function placed(error: unknown, { origin }: Step, { log }: Job): unknown {
  if (!(error instanceof BuildError) || error.details.location) return error;
  return new BuildError(error.message, {
    ...error.details,
    instruction: describeInstruction(origin),
    location: locate(origin.span),
    log: log.path,
  });
}
