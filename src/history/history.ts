import type { Plan, Unit } from '../plan/model.js';
import type { Shelf, State } from '../state/state.js';
import type { Segment } from '../upgrade/fingerprint/model.js';
import { type Change, changesBetween, otherChange } from './changes.js';
import { type Facts, type Listing, listingOf } from './facts.js';

/** The last result of one unit of one pipeline. */
export interface UnitRecord {
  /** The pipeline file, or the one image's file or folder. */
  readonly source: string;
  readonly fingerprint: string;
  /** The fingerprints of all its segments. */
  readonly segments: readonly string[];
  readonly facts: Facts;
  readonly salt: string;
  readonly durationMs: number;
  readonly wasEdited: boolean;
}

export function unitShelf(state: State): Shelf<UnitRecord> {
  return state.shelf('units');
}

export function listingShelf(state: State): Shelf<Listing> {
  return state.shelf('listings');
}

/** A unit as it is now. */
export interface Survey {
  readonly final: Segment;
  readonly segments: readonly Segment[];
  readonly salt: string;
  facts(): Facts;
}

/** What each unit was last built from. It explains and orders builds, and never decides on one. */
export class History {
  readonly #units: Shelf<UnitRecord>;
  readonly #listings: Shelf<Listing>;
  readonly #read = new Map<Unit, UnitRecord | undefined>();

  constructor(
    state: State,
    private readonly plan: Plan,
  ) {
    this.#units = unitShelf(state);
    this.#listings = listingShelf(state);
  }

  last(unit: Unit): UnitRecord | undefined {
    if (!this.#read.has(unit)) this.#read.set(unit, this.#units.get(this.#keyOf(unit)));
    return this.#read.get(unit);
  }

  /** Why a unit that was not found needs building. Never empty. */
  changes(unit: Unit, { final, segments, facts }: Survey): Change[] {
    if (unit.image.options.no_cache)
      return [{ kind: 'option', name: 'no_cache', message: 'no_cache is set' }];
    const last = this.last(unit);
    const hasCache = this.plan.run.values['cache.registry'] !== undefined;
    if (!last)
      return [otherChange('new', hasCache ? 'not in the cache registry' : 'not built before')];
    if (last.fingerprint === final.fingerprint) {
      return last.wasEdited
        ? [otherChange('edited', 'files changed during the last build')]
        : [otherChange('gone', 'no longer in the store')];
    }
    const changes = changesBetween(last.facts, facts(), segments, (digest) =>
      this.#listings.get(digest),
    );
    if (segments.some(({ steps }) => steps.some(({ isVolatile }) => isVolatile))) {
      changes.push(otherChange('url', 'reads a URL without a checksum'));
    }
    return changes.length > 0 ? changes : [otherChange('definition', 'its definition changed')];
  }

  /** `durationMs` is undefined for a unit that was found. */
  record(unit: Unit, survey: Survey, durationMs: number | undefined, wasEdited: boolean): void {
    const last = this.last(unit);
    const { final, segments, salt } = survey;
    if (durationMs === undefined && last?.fingerprint === final.fingerprint) return;
    for (const reading of segments.flatMap(({ readings }) => readings)) {
      if (!this.#listings.has(reading.digest))
        this.#listings.set(reading.digest, listingOf(reading));
    }
    this.#units.set(this.#keyOf(unit), {
      source: this.plan.pipeline.file,
      fingerprint: final.fingerprint,
      segments: segments.map(({ fingerprint }) => fingerprint),
      facts: survey.facts(),
      durationMs: durationMs ?? last?.durationMs ?? 0,
      ...{ salt, wasEdited },
    });
  }

  #keyOf({ image, platform }: Unit): string {
    return JSON.stringify([this.plan.pipeline.file, image.name, platform]);
  }
}
