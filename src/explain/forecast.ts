import { type ImageConfig, parseImageConfig } from '../buildah/image-config.js';
import { Results } from '../cache/cache.js';
import { BuildError, messageOf } from '../errors/errors.js';
import { type Change, otherChange } from '../history/changes.js';
import { History } from '../history/history.js';
import type { Plan, Unit } from '../plan/model.js';
import { Tests } from '../release/tests.js';
import type { Happening } from '../report/events.js';
import { Session } from '../run/session.js';
import { Surveyor } from '../solve/analyser.js';
import { Bases } from '../solve/bases.js';
import type { Pinned } from '../upgrade/fingerprint/model.js';

/** What a run would do with one unit. */
export interface Forecast {
  readonly unit: Unit;
  readonly status: 'cached' | 'build';
  /** Empty where it is cached. */
  readonly changes: readonly Change[];
  /** Whether its tests, if it has any, are known to have passed. */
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
  const session = new Session(plan, env, signal, emit);
  if (request.ignoresStore) session.store.assumeEmpty();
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
    await Promise.allSettled(all.values());
    return await Promise.all(all.values());
  } finally {
    session.close();
  }
}

class Forecaster {
  readonly #results: Results;
  readonly #history: History;
  readonly #surveyor: Surveyor;
  readonly #found = new Map<Unit, Pinned>();

  constructor(private readonly session: Session) {
    this.#results = new Results(session, true);
    this.#history = new History(session.state, session.plan);
    this.#surveyor = new Surveyor(session, new Bases(session, 'never pulls'));
  }

  async of(unit: Unit): Promise<Forecast> {
    const { session } = this;
    const last = this.#history.last(unit);
    const building = {
      unit,
      status: 'build',
      isTested: false,
      durationMs: last?.durationMs,
    } as const;
    const missing = new Set<string>();
    const parent = (need: Unit): Pinned =>
      this.#found.get(need) ?? this.#standIn(unit, need, missing);
    await session.store.ready();
    const survey = await this.#surveyor
      .survey(unit, { salt: session.runId, parent, onPull: () => {} })
      .catch((error: unknown) => {
        if (error instanceof BuildError) return otherChange('base', messageOf(error));
        throw error;
      });
    if (!('final' in survey)) return { ...building, changes: [survey], fingerprint: undefined };

    const { fingerprint } = survey.final;
    const found =
      missing.size > 0
        ? undefined
        : await this.#results.findImage(survey.final, unit.image.options.no_cache);
    if (found) {
      this.#found.set(unit, found);
      const isTested = await new Tests(session, this.#results).havePassed(unit.image, found.id);
      return { ...building, status: 'cached', changes: [], isTested, fingerprint };
    }
    const own = this.#history.changes(unit, survey);
    if (missing.size === 0) return { ...building, changes: own, fingerprint };
    const parents = [...missing].map(
      (name): Change => ({ kind: 'parent', name, message: `parent ${name} will be built` }),
    );
    const others = own.filter(
      ({ kind, name }) => kind !== 'other' && !(kind === 'parent' && missing.has(name)),
    );
    return { ...building, changes: last ? [...parents, ...others] : own, fingerprint: undefined };
  }

  /** A parent that is still to be built is taken as it was, to find what else has changed. */
  #standIn(unit: Unit, { image }: Unit, missing: Set<string>): Pinned {
    missing.add(image.name);
    const id = this.#history.last(unit)?.facts.parents[image.name] ?? '0'.repeat(64);
    const config = async (): Promise<ImageConfig> =>
      this.session.state.shelf<ImageConfig>('configs').get(id) ?? parseImageConfig('{}');
    return { id, config, fetch: async () => {} };
  }
}
