import type { Document } from '../attest/document.js';
import { Documents } from '../attest/documents.js';
import { describeInstruction } from '../dockerfile/print.js';
import { fullName } from '../dockerfile/reference.js';
import { BuildError, CancelledError } from '../errors/errors.js';
import { locate, shortPath } from '../errors/location.js';
import { Failures, type Start, startOf } from '../execute/failures.js';
import type { Job } from '../execute/tools.js';
import { LayerLost } from '../layers/layers.js';
import type { Image, Unit } from '../plan/model.js';
import { checkSize } from '../release/max-size.js';
import { Outputs } from '../release/outputs.js';
import type { Release } from '../release/publish.js';
import { Tests } from '../release/tests.js';
import { ImageLog, Logs } from '../report/image-log.js';
import type { ReportBuilder } from '../report/report-builder.js';
import { type Attempt, TimeoutError } from '../schedule/attempt.js';
import type { Backend, Ending } from '../schedule/scheduler.js';
import type { Session } from '../session/session.js';
import { Bases } from '../solve/bases.js';
import { shellCommand } from '../source/shell.js';
import { allOf } from '../state/once.js';
import { checkSources } from './preflight.js';
import { type Built, outputsOf, UnitBuilder } from './unit-builder.js';

/** Longer than any build. It puts what failed last, and all that it needs, before the rest. */
const failedLastMs = 2 ** 36;

/** The scheduler's backend for one pass over a plan: builds each unit, and then finishes it. */
export class Pass implements Backend {
  readonly bases: Bases;
  readonly builder: UnitBuilder;
  /** Aborted, with the reason, by a failure that is the whole run's and no image's. */
  readonly broken = new AbortController();
  readonly #tests: Tests;
  readonly #documents: Documents;
  readonly #outputs: Outputs;
  readonly #folder: Logs;
  readonly #logs = new Map<Unit, ImageLog>();
  readonly #failures: Failures;
  #checked: Promise<void> | undefined;
  /** The command that ended each unit's last attempt. */
  readonly #starts = new Map<Unit, Start | undefined>();
  /** The units that have passed their tests, each with its documents. */
  readonly #tested = new Map<Unit, readonly Document[]>();

  constructor(
    private readonly session: Session,
    private readonly report: ReportBuilder,
    private readonly release: Release,
    private readonly mayBuild: boolean,
  ) {
    this.bases = new Bases(session, session.cache.registry || !mayBuild ? 'late' : 'first');
    this.builder = new UnitBuilder(session, this.bases, release, mayBuild);
    this.#tests = new Tests(session);
    this.#documents = new Documents(session);
    this.#outputs = new Outputs(session);
    this.#folder = new Logs(session);
    this.#failures = new Failures(session.state, session.plan);
  }

  estimateMs(unit: Unit): number {
    if (this.#failures.has(unit)) return failedLastMs;
    return this.session.history.last(unit)?.durationMs || 1000;
  }

  build(unit: Unit, attempt: Attempt): Promise<void> {
    const check = (): Promise<void> => this.#checkOnce().catch((error) => this.#break(error));
    return this.#watched(unit, this.builder.build(this.#job(unit, attempt), check));
  }

  finish(unit: Unit, attempt: Attempt): Promise<void> {
    return this.#watched(unit, this.#finish(this.#job(unit, attempt)));
  }

  retrying(unit: Unit, attempt: number, error: Error): void {
    this.#logs.get(unit)?.retry(attempt, error.message);
  }

  ended(unit: Unit, ending: Ending): void {
    const log = this.#logs.get(unit);
    log?.close();
    // The next pass tells what becomes of it.
    if (this.broken.signal.reason instanceof LayerLost) return;
    const placed =
      ending.status === 'failed' ? { ...ending, error: withPlace(ending.error, log) } : ending;
    const { reason, startedAt, wait } = log ?? {};
    this.report.end(unit, {
      ending: placed,
      built: this.builder.built.get(unit),
      reason,
      startedAt,
      wait,
      debug: this.#noteEnding(unit, ending),
    });
  }

  /** What would end the run later is looked for before its first work. A run without work skips it. */
  #checkOnce(): Promise<void> {
    this.#checked ??= Promise.resolve(this.session.plan)
      .then(checkSources)
      .then(() => this.release.checkAccess());
    return this.#checked;
  }

  async #finish(job: Job): Promise<void> {
    const { unit, log } = job;
    const { image } = unit;
    const { packed, analysed } = this.builder.builtOf(unit);
    await checkSize(unit, packed, this.session.manifests);
    await this.#tests.ensure(packed, job);
    const documents = await this.#documents.of(packed, analysed, job);
    this.release.stage(unit, packed, documents);
    this.#tested.set(unit, documents);
    // Loading mostly waits for the store's lock, and meanwhile another image can run a step.
    if (outputsOf(image).length === 0) job.attempt.release();
    // The last platform to get here finishes the image. With only some selected, none does.
    const units = this.report.unitsOf(image);
    if (units.length < image.platforms.length) {
      await this.#load(image, [this.builder.builtOf(unit)]);
      return;
    }
    if (!units.every((one) => this.#tested.has(one))) return;
    const built = units.map((one) => ({
      ...this.builder.builtOf(one),
      platform: one.platform,
      documents: this.#tested.get(one) ?? [],
    }));
    if (await this.#load(image, built)) {
      const id = await this.session.store.idFor(built.map((one) => one.packed.image.id));
      await this.session.store.tag(id, image.options.tags);
      this.report.identify(image, id);
    }
    for (const output of this.mayBuild ? outputsOf(image) : []) {
      log.activity('writing', output.dest ? shortPath(output.dest) : 'to Docker');
      const sources = built.map((one) => ({
        ...one,
        layers: one.stages.get(output) ?? one.packed.image.layers,
      }));
      await this.#outputs.write(image, output, sources);
    }
  }

  /**
   * Brings an image into the store, and says whether it is there. What is only in the cache
   * registry stays there, unless a local tag would be left out of date.
   */
  async #load({ options }: Image, built: readonly Built[]): Promise<boolean> {
    const { store, layers, loader } = this.session;
    if (!options.load) return false;
    const isHere = ({ packed: { image } }: Built): boolean =>
      store.has(image.id) || (this.mayBuild && image.layers.every((one) => layers.isHere(one)));
    const isTagged = options.tags.some((tag) => store.idOf(fullName(tag)) !== undefined);
    if (!isTagged && built.every(({ wasCached }) => wasCached) && !built.every(isHere))
      return false;
    await allOf(built.map(({ packed }) => loader.load(packed.image, packed)));
    return true;
  }

  /** Keeps or drops the unit's last failure. Gives the command that opens a shell there, if one can. */
  #noteEnding(unit: Unit, ending: Ending): string | undefined {
    if (ending.status === 'done') this.#failures.clear(unit);
    if (ending.status !== 'failed' || !this.mayBuild) return undefined;
    const start = ending.error instanceof BuildError ? this.#starts.get(unit) : undefined;
    this.#failures.record(unit, start);
    if (!start) return undefined;
    const { image, platform } = unit;
    if (this.session.plan.pipeline.isSingleImage) return 'zpipe debug';
    const name = image.platforms.length > 1 ? `${image.name}@${platform}` : image.name;
    return shellCommand(['zpipe', 'debug', name]);
  }

  #watched(unit: Unit, work: Promise<void>): Promise<void> {
    return work.catch((error: unknown) => {
      this.#starts.set(unit, startOf(error));
      if (error instanceof LayerLost) this.#break(error);
      throw error;
    });
  }

  #break(reason: unknown): never {
    this.broken.abort(reason);
    throw new CancelledError();
  }

  #job(unit: Unit, attempt: Attempt): Job {
    const log = this.#logs.get(unit) ?? new ImageLog(unit, this.#folder);
    this.#logs.set(unit, log);
    return { unit, attempt, log };
  }
}

/** A timeout comes from the scheduler, which does not know what was running. */
function withPlace(error: unknown, log: ImageLog | undefined): unknown {
  const at = log?.current;
  if (!at || !(error instanceof TimeoutError)) return error;
  const place = { instruction: describeInstruction(at), location: locate(at.span) };
  return new BuildError(error.message, {
    ...place,
    output: log.tail,
    log: log.path,
    ...error.details,
  });
}
