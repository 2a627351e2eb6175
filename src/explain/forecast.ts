import { images } from '../cache/records.js';
import { BuildError, InputError, messageOf } from '../errors/errors.js';
import { type Change, otherChange } from '../history/changes.js';
import { checkCoverage } from '../lock/coverage.js';
import { parseImageId } from '../oci/digest.js';
import { imageOf, type OciImage } from '../oci/image.js';
import type { Plan, Unit } from '../plan/model.js';
import { isKnownToFit } from '../release/max-size.js';
import { Tests } from '../release/tests.js';
import { impliedOutputs } from '../release/wasm.js';
import type { Happening } from '../report/events.js';
import { Session } from '../session/session.js';
import { type AnalysedUnit, Analyser } from '../solve/analyser.js';
import { Bases } from '../solve/bases.js';
import { earlierResults } from '../solve/earlier.js';
import { findImage } from '../solve/images.js';
import { allOf } from '../state/once.js';

/** What a run would do with one unit. */
export interface Forecast {
  readonly unit: Unit;
  readonly status: 'cached' | 'build';
  /** Empty where it is cached. */
  readonly changes: readonly Change[];
  /** The stages and images whose files alone decide whether it changes. Empty where it is sure to. */
  readonly deciding: readonly string[];
  /** Whether it is known to have passed its tests, and to keep to its `max_size`. */
  readonly isTested: boolean;
  /** Unknown where a parent or a base is not there yet. */
  readonly fingerprint: string | undefined;
  /** How long it took last time. */
  readonly durationMs: number | undefined;
}

export interface ForecastRequest {
  readonly env: NodeJS.ProcessEnv;
  /** Counts only what the cache registry has, as a fresh runner would. Needs no buildah. */
  readonly ignoresStore?: boolean;
  readonly signal?: AbortSignal | undefined;
  /** Takes the warnings. */
  readonly emit?: (happening: Happening) => void;
}

/** Finds what would be built, and why. It builds nothing, and pulls nothing. */
export async function forecast(plan: Plan, request: ForecastRequest): Promise<Forecast[]> {
  const { env, signal = new AbortController().signal, emit = () => {} } = request;
  for (const warning of checkCoverage(plan)) emit({ type: 'warning', warning });
  const session = new Session(plan, env, signal, emit, { onlyReads: true });
  if (request.ignoresStore) {
    session.store.assumeEmpty();
    session.cache.assumeEmpty();
  }
  try {
    const forecaster = new Forecaster(session);
    const all = new Map<Unit, Promise<Forecast>>();
    for (const unit of plan.units) {
      const needs = Promise.all(unit.needs.map((need) => all.get(need)));
      all.set(
        unit,
        needs.then(() => forecaster.of(unit)),
      );
    }
    return await allOf([...all.values()]);
  } finally {
    session.close();
  }
}

const unknownImage = imageOf({ rootfs: { type: 'layers', diff_ids: [] } });

class Forecaster {
  readonly #analyser: Analyser;
  readonly #found = new Map<Unit, OciImage>();
  /** For each unit that is to be built, what decides whether it changes. */
  readonly #deciding = new Map<Unit, readonly string[]>();

  constructor(private readonly session: Session) {
    this.#analyser = new Analyser(session, new Bases(session, 'never'));
  }

  async of(unit: Unit): Promise<Forecast> {
    const { session } = this;
    const last = session.history.last(unit);
    const building = {
      unit,
      status: 'build',
      deciding: [],
      isTested: false,
      durationMs: last?.durationMs,
    } as const;
    const missing = new Set<Unit>();
    const parent = (need: Unit): OciImage =>
      this.#found.get(need) ?? this.#standIn(unit, need, missing);
    await session.store.ready();
    const analysed = await this.#analyser
      .analyse(unit, { salt: session.runId, parent, onPull: () => {} })
      .catch((error: unknown) => this.#obstacle(unit, error));
    if (!('target' in analysed))
      return { ...building, changes: [analysed], fingerprint: undefined };

    const { target } = analysed;
    const released = earlierResults(session, unit, analysed).image;
    const found =
      missing.size > 0
        ? undefined
        : await findImage(session, unit, target, { mayBuild: true, released });
    const fingerprint = missing.size > 0 ? undefined : target.fingerprint;
    if (found) {
      this.#found.set(unit, found.image);
      const isTested =
        isKnownToFit(unit.image, found) &&
        (await new Tests(session).havePassed(unit.image, found.image.id));
      return { ...building, status: 'cached', changes: [], isTested, fingerprint };
    }
    const deciding = this.#decidingOf(unit, analysed, [...missing]);
    this.#deciding.set(unit, deciding);
    const own = session.history.changes(unit, analysed);
    if (missing.size === 0 || !last) return { ...building, changes: own, deciding, fingerprint };
    const parents = [...missing].map((need): Change => {
      const { name } = need.image;
      const verb = this.#deciding.get(need)?.length ? 'may' : 'will';
      return { kind: 'parent', name, message: `parent ${name} ${verb} be built` };
    });
    const others = own.filter(
      ({ kind, name }) => kind !== 'other' && !parents.some((one) => one.name === name),
    );
    return { ...building, changes: [...parents, ...others], deciding, fingerprint };
  }

  /** A base that cannot be had is a reason to build. So is a file that a parent is still to write. */
  #obstacle(unit: Unit, error: unknown): Change {
    if (error instanceof BuildError) return otherChange('base', messageOf(error));
    const writer = unit.needs.find(
      ({ image }) => image.options.output.length + impliedOutputs(image).length > 0,
    );
    if (!(error instanceof InputError) || !writer) throw error;
    const { name } = writer.image;
    return { kind: 'parent', name, message: `parent ${name} will write its outputs` };
  }

  #decidingOf(unit: Unit, analysed: AnalysedUnit, missing: readonly Unit[]): string[] {
    const { history } = this.session;
    const own = history.decidingSources(unit, analysed);
    const isOtherwiseSame =
      own.length > 0 || history.last(unit)?.fingerprint === analysed.target.fingerprint;
    if (missing.length === 0) return own;
    if (!isOtherwiseSame || unit.image.options.no_cache) return [];
    const base = missing.find(
      ({ image }) =>
        analysed.target.base?.kind === 'parent' && image.name === analysed.target.base.name,
    );
    const inherited =
      base && (this.#deciding.get(base) ?? []).map((one) => `${one} of ${base.image.name}`);
    if (inherited?.length === 0) return [];
    const read = missing.filter((one) => one !== base).map(({ image }) => `parent ${image.name}`);
    return [...new Set([...(inherited ?? []), ...read, ...own])];
  }

  /** A parent that is still to be built is taken as it was, to find what else has changed. */
  #standIn(unit: Unit, need: Unit, missing: Set<Unit>): OciImage {
    const { history, store, cache } = this.session;
    missing.add(need);
    const id = parseImageId(history.last(unit)?.facts.parents[need.image.name] ?? '');
    return (id && (store.recall(id) ?? cache.peek(images, id)?.image)) || unknownImage;
  }
}
