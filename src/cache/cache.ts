import type { Layers } from '../layers/layers.js';
import type { Shelf, State } from '../state/state.js';
import type { Kind } from './records.js';
import type { RegistryCache } from './registry-cache.js';

interface Kept {
  readonly stored: unknown;
  /** It is to take the place of an older record, which the cache registry may still have. */
  readonly isForced?: boolean | undefined;
}

export function recordShelf(state: State, { name }: Pick<Kind<unknown>, 'name'>): Shelf<Kept> {
  return state.shelf(`${name}-records`);
}

export interface GetOptions {
  /** Where the registry has another record than this machine, takes the registry's. */
  readonly prefersRegistry?: boolean;
}

export interface PutOptions {
  /** Without this, the registry's first record for a key stays. */
  readonly replaces?: boolean;
}

/** Results by key, on this machine and in the cache registry. */
export class Cache {
  #isEmpty = false;

  constructor(
    private readonly state: State,
    private readonly layers: Layers,
    readonly registry: RegistryCache | undefined,
    /** Whether this run is one of several jobs of a release, which must agree on every result. */
    private readonly isShared: boolean,
  ) {}

  /** For asking what a fresh machine would do: only the registry's records count. */
  assumeEmpty(): void {
    this.#isEmpty = true;
  }

  async get<T>(
    kind: Kind<T>,
    key: string,
    { prefersRegistry = false }: GetOptions = {},
  ): Promise<T | undefined> {
    const kept = recordShelf(this.state, kind).get(key);
    const local = this.#usable(kind, kept);
    const isWritable = this.registry?.isWritable;
    const mayYield = this.isShared
      ? isWritable || !kept?.isForced
      : prefersRegistry && isWritable && !kept?.isForced;
    const shared =
      local === undefined || mayYield ? await this.registry?.get(kind, key) : undefined;
    if (shared === undefined) {
      if (local !== undefined) this.#share(kind, key, local, kept?.isForced ?? false);
      return local;
    }
    const stored = kind.write(shared);
    if (!this.#isEmpty && JSON.stringify(stored) !== JSON.stringify(kept?.stored)) {
      recordShelf(this.state, kind).set(key, { stored });
    }
    return shared;
  }

  /** This machine's record, if its layers can be had. */
  local<T>(kind: Kind<T>, key: string): T | undefined {
    return this.#usable(kind, recordShelf(this.state, kind).get(key));
  }

  /** This machine's record, even if its layers are gone. */
  peek<T>(kind: Kind<T>, key: string): T | undefined {
    const kept = recordShelf(this.state, kind).get(key);
    return kept && kind.read(kept.stored);
  }

  /** The registry gets the record in the background. */
  put<T>(kind: Kind<T>, key: string, value: T, { replaces = false }: PutOptions = {}): void {
    recordShelf(this.state, kind).set(key, {
      stored: kind.write(value),
      isForced: replaces || undefined,
    });
    this.#share(kind, key, value, replaces);
  }

  #usable<T>(kind: Kind<T>, kept: Kept | undefined): T | undefined {
    const value = kept && !this.#isEmpty ? kind.read(kept.stored) : undefined;
    const isWhole =
      value !== undefined && kind.layersOf(value).every((one) => this.layers.has(one));
    return isWhole ? value : undefined;
  }

  #share<T>(kind: Kind<T>, key: string, value: T, replaces: boolean): void {
    const onStored = (): void => {
      if (replaces) recordShelf(this.state, kind).set(key, { stored: kind.write(value) });
    };
    this.registry?.put(kind, key, value, { replaces, onStored });
  }
}
