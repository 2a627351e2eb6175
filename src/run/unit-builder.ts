import type { Result, Results } from '../cache/cache.js';
import type { Output } from '../config/values.js';
import { describeInstruction } from '../dockerfile/print.js';
import { fullName } from '../dockerfile/reference.js';
import { targetStage } from '../dockerfile/stages.js';
import { BuildError } from '../errors/errors.js';
import { locate, shortPath } from '../errors/location.js';
import type { Job } from '../execute/run.js';
import { phraseFor } from '../history/changes.js';
import { History } from '../history/history.js';
import type { Image, Unit } from '../plan/model.js';
import { Outputs } from '../release/outputs.js';
import { Tests } from '../release/tests.js';
import { impliedOutputs } from '../release/wasm.js';
import { Journal, Logs } from '../report/image-log.js';
import type { Ledger } from '../report/report-builder.js';
import type { Attempt } from '../schedule/attempt.js';
import type { Backend, Ending } from '../schedule/scheduler.js';
import { Surveyor } from '../solve/analyser.js';
import { Bases } from '../solve/bases.js';
import { Segments } from '../solve/solver.js';
import type { Pinned, Segment } from '../upgrade/fingerprint/model.js';
import { checkSecrets } from './preflight.js';
import type { Session } from './session.js';

/** A unit that was found or built. */
export interface Built {
  readonly final: Segment;
  readonly result: Result;
  readonly wasCached: boolean;
  /** The stages whose files are written out. */
  readonly stages: ReadonlyMap<Output, Pinned>;
}

/** The scheduler's backend: takes a unit from its fingerprint to its tags. */
export class PipelineBuilder implements Backend {
  readonly built = new Map<Unit, Built>();
  readonly bases: Bases;
  readonly #history: History;
  readonly #surveyor: Surveyor;
  readonly #segments: Segments;
  readonly #tests: Tests;
  readonly #outputs: Outputs;
  readonly #logs: Logs;
  readonly #journals = new Map<Unit, Journal>();
  readonly #tested = new Set<Unit>();

  /** Unless it `mayBuild`, a unit that is not found fails. */
  constructor(
    private readonly session: Session,
    private readonly results: Results,
    private readonly ledger: Ledger,
    private readonly mayBuild: boolean,
  ) {
    this.bases = new Bases(session, results.cache ? 'pulls late' : 'pulls first');
    this.#history = new History(session.state, session.plan);
    this.#surveyor = new Surveyor(session, this.bases);
    this.#segments = new Segments(session, results);
    this.#tests = new Tests(session, results);
    this.#outputs = new Outputs(session, results);
    this.#logs = new Logs(session);
  }

  estimateMs(unit: Unit): number {
    return this.#history.last(unit)?.durationMs || 1000;
  }

  async build(unit: Unit, attempt: Attempt): Promise<void> {
    const { session, results, mayBuild } = this;
    const { options, recipe } = unit.image;
    const job = this.#job(unit, attempt);
    const { journal } = job;
    // Publishing alone means what the last build made of a URL.
    const salt =
      (!mayBuild && !session.isShared && this.#history.last(unit)?.salt) || session.runId;
    const survey = await this.#surveyor.survey(unit, {
      salt,
      parent: (need) => this.#builtOf(need).result,
      onPull: (name) => journal.activity('pulling', name),
    });
    const { final, segments, analysis } = survey;
    await session.store.ready();
    const found = await results.findImage(
      final,
      options.no_cache && (mayBuild || session.isShared),
    );
    if (!found) journal.reason = phraseFor(this.#history.changes(unit, survey));
    if (!found && !mayBuild) {
      throw new BuildError(`not built: ${journal.reason}`, { hint: 'run `zpipe build` first' });
    }
    const mounted = found ? [] : segments.flatMap(({ settings }) => settings.secrets ?? []);
    checkSecrets(unit.image, new Set(mounted.map(({ id }) => id)), session.env);
    journal.steps = new Set(segments.flatMap(({ origins }) => origins)).size;
    const result =
      found ?? (await this.#segments.ensure(final, { ...job, tag: earlyTag(unit.image, final) }));
    if (found && session.store.has(found.id)) results.cache?.put(final.fingerprint, found.id);
    const tookMs = found
      ? undefined
      : Math.round(performance.now() - (journal.startedAt ?? performance.now()));
    this.#history.record(unit, survey, tookMs, result.isTainted ?? false);
    this.#warnOfFormat(unit.image, final);

    const stages = new Map<Output, Pinned>();
    for (const output of mayBuild ? outputsOf(unit.image) : []) {
      const stage =
        output.stage === undefined ? undefined : targetStage(recipe.dockerfile, output.stage);
      if (stage) stages.set(output, await this.#segments.ensure(await analysis.files(stage), job));
    }
    this.built.set(unit, { final, result, wasCached: found !== undefined, stages });
  }

  async finish(unit: Unit, attempt: Attempt): Promise<void> {
    const job = this.#job(unit, attempt);
    const { final, result } = this.#builtOf(unit);
    await this.#tests.ensure(final, result, job);
    this.#tested.add(unit);
    // The last platform to get here finishes the image. With only some selected, none does.
    const units = this.ledger.unitsOf(unit.image);
    if (units.length < unit.image.platforms.length || !units.every((one) => this.#tested.has(one)))
      return;
    const built = units.map((one) => [one.platform, this.#builtOf(one)] as const);
    await this.#tag(
      unit.image,
      built.map(([, one]) => one.result),
    );
    for (const output of this.mayBuild ? outputsOf(unit.image) : []) {
      const sources = new Map(
        built.map(([platform, one]) => [platform, one.stages.get(output) ?? one.result]),
      );
      job.journal.activity('writing', output.dest ? shortPath(output.dest) : 'to Docker');
      await this.#outputs.write(unit.image, output, sources);
    }
  }

  retrying(unit: Unit, attempt: number, error: Error): void {
    this.#journals.get(unit)?.retry(attempt, error.message);
  }

  ended(unit: Unit, ending: Ending): void {
    const journal = this.#journals.get(unit);
    journal?.close();
    const placed =
      ending.status === 'failed' ? { ...ending, error: withPlace(ending.error, journal) } : ending;
    const { reason, startedAt } = journal ?? {};
    this.ledger.end(unit, { ending: placed, built: this.built.get(unit), reason, startedAt });
  }

  /** What is only in the cache registry stays there, unless a local tag would be left out of date. */
  async #tag(image: Image, results: readonly Result[]): Promise<void> {
    const { store } = this.session;
    const { tags } = image.options;
    const ids = results.map(({ id }) => id);
    const isTagged = tags.some((tag) => store.idOf(fullName(tag)) !== undefined);
    if (!isTagged && !ids.every((id) => store.has(id))) return;
    await Promise.all(results.map((result) => result.fetch()));
    const id = ids.length > 1 ? await store.listOf(ids) : (ids[0] ?? '');
    await store.tag(id, tags);
    this.ledger.identify(image, id);
  }

  #warnOfFormat({ name, options, span }: Image, { settings }: Segment): void {
    if (options.format !== undefined || settings.format === 'oci') return;
    if (Object.keys(options.annotations).length === 0) return;
    const message = `${name} has no annotations: HEALTHCHECK, SHELL and ONBUILD need the format "docker"`;
    this.session.warn(message, 'use "labels", or set "format" to oci', span);
  }

  #builtOf(unit: Unit): Built {
    const built = this.built.get(unit);
    if (!built) throw new Error(`${unit.image.name} was needed before it was built`);
    return built;
  }

  #job(unit: Unit, attempt: Attempt): Job {
    const journal = this.#journals.get(unit) ?? new Journal(unit, this.#logs);
    this.#journals.set(unit, journal);
    return { unit, attempt, journal };
  }
}

/** The first tag, if nothing is left to fail or to be joined once the last segment is built. */
function earlyTag(image: Image, final: Segment): Job['tag'] {
  const { tags, test } = image.options;
  const isDone =
    image.platforms.length === 1 &&
    test.length + outputsOf(image).length === 0 &&
    !final.settings.isRepeatable;
  const name = tags[0] && fullName(tags[0]);
  // `buildah build` would take a host such as `dir:5000` for a transport.
  return isDone && name && !/^[\w-]+:/.test(name) ? { of: final, name } : undefined;
}

function outputsOf(image: Image): Output[] {
  return [...image.options.output, ...impliedOutputs(image)];
}

/** A timeout comes from the scheduler, which does not know what was running. */
function withPlace(error: unknown, journal: Journal | undefined): unknown {
  const at = journal?.current;
  if (!at || !(error instanceof BuildError) || !error.message.startsWith('timed out')) return error;
  const place = { instruction: describeInstruction(at), location: locate(at.span) };
  return new BuildError(error.message, {
    ...place,
    output: journal.tail,
    log: journal.path,
    ...error.details,
  });
}
