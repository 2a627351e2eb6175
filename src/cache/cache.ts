import { inStore } from '../run/pull.js';
import type { Session } from '../run/session.js';
import { hashOf } from '../state/hash.js';
import type { Shelf, State } from '../state/state.js';
import type { Pinned, Segment } from '../upgrade/fingerprint/model.js';
import { CacheRegistry, type Remote } from './registry-cache.js';

/** An image that zpipe put into a store, and the one that it was built on. */
export interface Made {
  readonly id: string;
  readonly base?: string | undefined;
  /** `no_cache` asked for it, and the cache registry may still have the older one. */
  readonly isForced?: boolean;
}

/** By fingerprint, newest first. One cache folder may serve several stores, hence a list. */
export function resultShelf(state: State): Shelf<readonly Made[]> {
  return state.shelf('results');
}

/** What a segment gave. */
export interface Result extends Pinned {
  /** Its files changed while it was built, so it does not stand for its fingerprint. */
  readonly isTainted?: boolean;
}

/** Finds what was built before, in the store and in the cache registry, and records what is new. */
export class Results {
  readonly cache: CacheRegistry | undefined;
  readonly #shelf: Shelf<readonly Made[]>;

  constructor(
    private readonly session: Session,
    usesCache: boolean,
  ) {
    this.#shelf = resultShelf(session.state);
    const repository = usesCache ? session.plan.run.values['cache.registry'] : undefined;
    if (repository === undefined) return;
    if (session.skopeo.isInstalled) {
      this.cache = new CacheRegistry(session, repository, (key, id) => {
        this.#note(key, { id, base: this.#shelf.get(key)?.find((made) => made.id === id)?.base });
      });
    } else {
      const hint = '`zpipe doctor` says how to install it';
      session.warn('going on without the cache registry: skopeo is not installed', hint);
    }
  }

  /** Where `no_cache` holds, only a result of this very run will do. */
  keyOf({ fingerprint }: Segment, isFresh: boolean): string {
    return isFresh ? hashOf([fingerprint, this.session.runId]) : fingerprint;
  }

  async find(segment: Segment, isFresh: boolean): Promise<Result | undefined> {
    const { isShared } = this.session;
    const key = this.keyOf(segment, isFresh);
    const local = this.local(key);
    // The jobs of one release must agree on each image, so there the registry has the last word.
    if (!isShared && (local || isFresh)) return local;
    return (await this.cache?.find(key)) ?? local;
  }

  /**
   * The same for a whole image. Children are known by their parent's ID, so machines that fill one
   * cache registry must agree on it.
   */
  async findImage(final: Segment, isFresh: boolean): Promise<Result | undefined> {
    const found = await this.find(final, isFresh);
    const { cache, session } = this;
    if (!found || isFresh || !cache || session.plan.run.values['cache.read_only']) return found;
    const { fingerprint } = final;
    if (this.#shelf.get(fingerprint)?.some(({ id, isForced }) => isForced && id === found.id))
      return found;
    const remote = await cache.find(fingerprint);
    return remote && remote.id !== found.id ? remote : found;
  }

  /** A record counts only while its image is in the store. */
  local(key: string): Result | undefined {
    const made = this.#shelf.get(key)?.find(({ id }) => this.session.store.has(id));
    return made && inStore(this.session, made.id);
  }

  /** Whether there is a record, though its image may be gone. */
  knows(key: string): boolean {
    return this.#shelf.get(key) !== undefined;
  }

  /** The cache registry's copy of this very image, if it has one. */
  async remoteOf(segment: Segment, { id }: Pinned): Promise<Remote | undefined> {
    const remote = await this.cache?.find(segment.fingerprint);
    return remote?.id === id ? remote : undefined;
  }

  record(segment: Segment, isFresh: boolean, made: Made): void {
    // A fresh result also takes the old one's place, or the next run would go back to that.
    const keys = [segment.fingerprint];
    if (isFresh && this.session.isShared) keys.push(this.keyOf(segment, true));
    for (const key of keys) {
      this.#note(key, { ...made, ...(isFresh && { isForced: true }) });
      this.cache?.put(key, made.id, isFresh);
    }
  }

  /** Records an image that stands for no fingerprint, so that `zpipe prune` knows it. */
  noteSpare(made: Made): void {
    this.#note(`spare ${made.id}`, made);
  }

  #note(key: string, made: Made): void {
    const others = (this.#shelf.get(key) ?? []).filter(({ id }) => id !== made.id);
    this.#shelf.set(key, [made, ...others]);
  }
}
