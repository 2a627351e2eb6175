import type { Reading } from '../files/contexts.js';
import { type Listed, listingOfFiles } from '../files/listing.js';
import type { Placed } from '../files/node.js';
import type { ImageId } from '../oci/digest.js';
import type { Plan, Unit } from '../plan/model.js';
import type { Shelf, State } from '../state/state.js';
import { isVolatile } from '../steps/keys.js';
import { lineageOf, placesOf, type Step } from '../steps/model.js';
import {
  type Change,
  changesBetween,
  type Difference,
  differences,
  otherChange,
} from './changes.js';
import {
  type Analysed,
  type Facts,
  factsOf,
  foldersOf,
  listingOf,
  sourceName,
  sourcesOf,
  takerName,
} from './facts.js';

/** The last result of one unit of one pipeline. */
export interface UnitRecord {
  /** The pipeline file, or the one image's file or folder. */
  readonly source: string;
  readonly fingerprint: string;
  /** The keys of all its steps. */
  readonly segments: readonly string[];
  /** Records of the first release have none. */
  readonly id?: ImageId;
  readonly facts: Facts;
  readonly salt: string;
  readonly durationMs: number;
  readonly wasEdited: boolean;
}

export function unitShelf(state: State): Shelf<UnitRecord> {
  return state.shelf('units');
}

export function listingShelf(state: State): Shelf<readonly Listed[]> {
  return state.shelf('listings');
}

export interface Outcome {
  readonly id: ImageId;
  /** Undefined for a unit that was found. */
  readonly durationMs: number | undefined;
  readonly wasEdited: boolean;
}

/** What each unit was last built from. It explains and orders builds, and never causes or spares one. */
export class History {
  readonly #units: Shelf<UnitRecord>;
  readonly #listings: Shelf<readonly Listed[]>;
  readonly #read = new Map<Unit, UnitRecord | undefined>();
  readonly #compared = new Map<string, readonly Difference[]>();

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
  changes(unit: Unit, analysed: Analysed): Change[] {
    const { target, steps } = analysed;
    if (unit.image.options.no_cache)
      return [{ kind: 'option', name: 'no_cache', message: 'no_cache is set' }];
    if (target.files.hasFreshPart) {
      return [{ kind: 'option', name: 'no_cache_stages', message: 'no_cache_stages is set' }];
    }
    const last = this.last(unit);
    if (!last)
      return [
        otherChange('new', this.#hasRegistry ? 'not in the cache registry' : 'not built before'),
      ];
    if (last.fingerprint === target.fingerprint) {
      return last.wasEdited
        ? [otherChange('edited', 'files changed during the last build')]
        : [otherChange('gone', 'no longer in the store')];
    }
    const now = factsOf(unit.image, analysed);
    const changes = changesBetween(last.facts, now, analysed, (before, readings) =>
      this.#compare(before, readings),
    );
    if (steps.flatMap(placesOf).some(isVolatile))
      changes.push(otherChange('url', 'reads a URL without a checksum'));
    if (changes.length > 0) return changes;
    return last.facts.shape === undefined
      ? [otherChange('upgrade', 'last built by an earlier zpipe, whose result cannot be reused')]
      : [otherChange('definition', 'its definition changed')];
  }

  /**
   * For a unit that was not found: the stages and images whose files alone decide whether it
   * changes. Empty where it is sure to change.
   */
  decidingSources(unit: Unit, { target, steps }: Analysed): string[] {
    const last = this.last(unit);
    const direct = lineageOf(target.files).flatMap(sourcesOf);
    if (unit.image.options.no_cache || last?.wasEdited) return [];
    // A fresh runner cannot tell what changed, and the cache registry may have the very same files.
    if (!last) return this.#hasRegistry ? [...new Set(direct.map(sourceName))] : [];
    if (last.facts.shape !== target.shape || lineageOf(target.files).some(({ isFresh }) => isFresh))
      return [];
    const changed = steps
      .flatMap(sourcesOf)
      .filter(
        (one) =>
          one.files.hasFreshPart || last.facts.sources?.[sourceName(one)] !== one.files.shape,
      );
    return [...new Set(changed.map(sourceName))];
  }

  /** The files that the unit's steps took from other stages and images, and that differ from last time. */
  differingFiles(
    unit: Unit,
    { steps }: Analysed,
    takenBy: (key: string) => string | undefined,
  ): Change[] {
    const { takers = {} } = this.last(unit)?.facts ?? {};
    return steps.toReversed().flatMap((step) => {
      const oldKey = sourcesOf(step).length > 0 ? takers[takerName(step)] : undefined;
      const [old, now] = [oldKey && takenBy(oldKey), takenBy(step.key)];
      if (!old || !now || old === now) return [];
      const [before, after] = [this.#listings.getRows(old), this.#listings.getRows(now)];
      const from = [...new Set(sourcesOf(step).map(sourceName))].join(' or ');
      return (before && after ? differences(before, after) : []).map(
        ([at, verb]): Change => ({
          kind: 'file',
          name: `/${at}`,
          message: `/${at} from ${from} ${verb}`,
        }),
      );
    });
  }

  /** Keeps a listing of what a step takes from other stages, to name later what differs. */
  noteTaken(step: Step, hash: string, files: () => readonly Placed[]): string | undefined {
    if (sourcesOf(step).length === 0) return undefined;
    this.#noteListing(hash, () => listingOfFiles(files()));
    return hash;
  }

  record(unit: Unit, analysed: Analysed, { id, durationMs, wasEdited }: Outcome): void {
    const last = this.last(unit);
    const { target, steps, salt } = analysed;
    if (durationMs === undefined && last?.fingerprint === target.fingerprint && last.id === id)
      return;
    for (const { reading } of foldersOf(steps))
      this.#noteListing(reading.digest, () => listingOf([reading]));
    this.#units.set(this.#keyOf(unit), {
      source: this.plan.pipeline.file,
      fingerprint: target.fingerprint,
      segments: steps.map(({ key }) => key),
      id,
      facts: factsOf(unit.image, analysed),
      durationMs: durationMs ?? last?.durationMs ?? 0,
      salt,
      wasEdited,
    });
  }

  #noteListing(digest: string, listing: () => Iterable<Listed>): void {
    if (!this.#listings.has(digest)) this.#listings.setRows(digest, listing());
  }

  *#listed(digests: readonly string[]): Generator<Listed> {
    for (const digest of digests) yield* this.#listings.getRows(digest) ?? [];
  }

  /** The images of a repository often read the same files, and then have the same changes. */
  #compare(before: readonly string[], now: readonly Reading[]): readonly Difference[] {
    const key = JSON.stringify([before, now.map(({ digest }) => digest)]);
    const found = this.#compared.get(key) ?? differences(this.#listed(before), listingOf(now));
    this.#compared.set(key, found);
    return found;
  }

  get #hasRegistry(): boolean {
    return this.plan.run.values['cache.registry'] !== undefined;
  }

  #keyOf({ image, platform }: Unit): string {
    return JSON.stringify([this.plan.pipeline.file, image.name, platform]);
  }
}
