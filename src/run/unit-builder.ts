import { diffIdsOf, steps as stepRecords } from '../cache/records.js';
import type { Output } from '../config/values.js';
import { targetStage } from '../dockerfile/stages.js';
import { BuildError } from '../errors/errors.js';
import { listed } from '../errors/printable.js';
import type { Job } from '../execute/tools.js';
import { type Change, phraseFor } from '../history/changes.js';
import type { PackedImage } from '../layers/manifests.js';
import type { Digest } from '../oci/digest.js';
import type { Image, Unit } from '../plan/model.js';
import type { Release } from '../release/publish.js';
import { impliedOutputs } from '../release/wasm.js';
import type { UnitResult } from '../report/report-builder.js';
import type { Session } from '../session/session.js';
import { type AnalysedUnit, Analyser } from '../solve/analyser.js';
import type { Bases } from '../solve/bases.js';
import { earlierResults } from '../solve/earlier.js';
import { findImage, ImageMaker } from '../solve/images.js';
import { LayerWriter } from '../solve/layer-writer.js';
import { Recorder } from '../solve/recorder.js';
import { type SolveJob, Solver } from '../solve/solver.js';
import { lineageOf, type Target } from '../steps/model.js';
import { checkSecrets } from './preflight.js';

/** A unit that was found or built. */
export interface Built extends UnitResult {
  readonly packed: PackedImage;
  readonly analysed: AnalysedUnit;
  /** The layers of each stage whose files are written out. */
  readonly stages: ReadonlyMap<Output, readonly Digest[]>;
}

type Outcome = Pick<Built, 'packed' | 'wasCached' | 'differences'> & {
  readonly isTainted: boolean;
};

export function outputsOf(image: Image): Output[] {
  return [...image.options.output, ...impliedOutputs(image)];
}

function hasRun({ recipe }: Image): boolean {
  return recipe.dockerfile.stages.some(({ instructions }) =>
    instructions.some(({ keyword }) => keyword === 'RUN'),
  );
}

/** Takes a unit from its Dockerfile to its image: analyses it, looks it up, and else solves it. */
export class UnitBuilder {
  readonly built = new Map<Unit, Built>();
  readonly #analyser: Analyser;
  readonly #solver: Solver;
  readonly #maker: ImageMaker;
  readonly #recorder: Recorder;
  /** The recipe keys of the steps whose layers are to be published as they are. */
  readonly #published = new Set<string>();

  /** Unless it `mayBuild`, a unit that is not found fails. */
  constructor(
    private readonly session: Session,
    bases: Bases,
    private readonly release: Release,
    private readonly mayBuild: boolean,
  ) {
    const writer = new LayerWriter(session);
    this.#analyser = new Analyser(session, bases);
    this.#solver = new Solver(session, writer);
    this.#maker = new ImageMaker(session, this.#solver, writer);
    this.#recorder = new Recorder(session);
    this.#solver.onSolved = ({ key }, { layers }) => {
      const top = layers.at(-1);
      // Whoever needs the blob gets its failure.
      if (top && !top.isSmall && this.#published.has(key))
        session.blobs.of(top.diffId).catch(() => {});
    };
  }

  builtOf(unit: Unit): Built {
    const built = this.built.get(unit);
    if (!built) throw new Error(`${unit.image.name} was needed before it was built`);
    return built;
  }

  /** `beforeWork` is awaited if the unit is not found. */
  async build(job: Job, beforeWork: () => Promise<void>): Promise<void> {
    const { image } = job.unit;
    let probe: Promise<unknown> | undefined;
    const onPull = (name: string): void => {
      job.log.activity('pulling', name);
      // A pull is the time to try out the isolation. The first RUN gets a failure of that.
      if (this.mayBuild && hasRun(image))
        probe = this.session.isolations.choose(image.options.isolation).catch(() => {});
    };
    await this.#build(job, beforeWork, onPull).finally(() => probe);
  }

  async #build(
    plain: Job,
    beforeWork: () => Promise<void>,
    onPull: (name: string) => void,
  ): Promise<void> {
    const { session, mayBuild } = this;
    const { history } = session;
    const { unit, log } = plain;
    // Publishing alone means what the last build made of a URL.
    const salt = (!mayBuild && !session.isShared && history.last(unit)?.salt) || session.runId;
    const analysed = await this.#analyser.analyse(unit, {
      salt,
      parent: (need) => this.builtOf(need).packed.image,
      onPull,
    });
    const { target } = analysed;
    const earlier = earlierResults(session, unit, analysed);
    const job = { ...plain, released: earlier.snapshot };
    log.steps = new Set(analysed.instructions).size;
    await session.store.ready();
    const found = await findImage(session, unit, target, { mayBuild, released: earlier.image });
    const { isTainted, ...outcome } = found
      ? { packed: found, wasCached: true, differences: [], isTainted: false }
      : await this.#make(analysed, job, beforeWork);
    const { id } = outcome.packed.image;
    const durationMs = found
      ? undefined
      : Math.round(performance.now() - (log.startedAt ?? performance.now()));
    history.record(unit, analysed, { id, durationMs, wasEdited: isTainted });
    this.#warnOfFormat(unit.image, target);
    const stages = await this.#stagesForOutputs(analysed, job);
    this.built.set(unit, { ...outcome, id, fingerprint: target.fingerprint, analysed, stages });
  }

  async #make(
    analysed: AnalysedUnit,
    job: SolveJob,
    beforeWork: () => Promise<void>,
  ): Promise<Outcome> {
    const { history, cache, env } = this.session;
    const { unit, log } = job;
    const { target } = analysed;
    const cause = phraseFor(history.changes(unit, analysed));
    log.reason = cause;
    if (!this.mayBuild)
      throw new BuildError(`not built: ${cause}`, { hint: 'run `zpipe build` first' });
    checkSecrets(unit.image, analysed.steps, env);
    const parents = unit.needs.map((need) => this.builtOf(need).packed);
    const recording = this.#recorder.start(unit, analysed, parents);
    await beforeWork();
    if (this.release.includes(unit.image) && !target.squash && target.epoch === undefined) {
      for (const { key } of lineageOf(target.files)) this.#published.add(key);
    }

    const { packed, isKnown, isTainted } = await this.#maker.make(target, job, recording);
    const deciding = history.decidingSources(unit, analysed);
    const isRepeated =
      history.last(unit)?.fingerprint === target.fingerprint && deciding.length === 0;
    if (isKnown && !isRepeated && !unit.image.options.no_cache) {
      log.reason = `${cause}, but ${deciding.length > 0 ? `${listed(deciding, 'and')} gave the same files` : 'the image is the same'}`;
      return { packed, wasCached: true, differences: [], isTainted };
    }
    log.start();
    const differences: Change[] = history.differingFiles(
      unit,
      analysed,
      (key) => cache.peek(stepRecords, key)?.taken,
    );
    if (deciding.length > 0 && differences.length > 0)
      log.reason = `${cause}, so ${phraseFor(differences)}`;
    return { packed, wasCached: false, differences, isTainted };
  }

  async #stagesForOutputs(
    { analysis }: AnalysedUnit,
    job: SolveJob,
  ): Promise<Map<Output, readonly Digest[]>> {
    const { image } = job.unit;
    const stages = new Map<Output, readonly Digest[]>();
    for (const output of this.mayBuild ? image.options.output : []) {
      if (output.stage === undefined) continue;
      const files = await analysis.files(targetStage(image.recipe.dockerfile, output.stage));
      stages.set(output, diffIdsOf(await this.#solver.solve(files, job)));
    }
    return stages;
  }

  #warnOfFormat({ name, options, span }: Image, { format }: Target): void {
    if (options.format !== undefined || format === 'oci') return;
    if (Object.keys(options.annotations).length === 0) return;
    const message = `${name} has no annotations: HEALTHCHECK, SHELL and ONBUILD need the format "docker"`;
    this.session.warn(message, 'use "labels", or set "format" to oci', span);
  }
}
