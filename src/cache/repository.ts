import pLimit from 'p-limit';
import { CancelledError, messageOf } from '../errors/errors.js';
import type { Transfers } from '../layers/transfers.js';
import type { Manifest } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { isFault } from '../registry/fault.js';
import { currentManifest, knownManifestShelf } from '../registry/known-manifests.js';
import { Once } from '../state/once.js';
import type { State } from '../state/state.js';
import { type Entry, manifestOfEntry, placeholder, placeholderBlob } from './entry.js';

export type Warn = (message: string, hint?: string) => void;

export interface RepositorySetting {
  readonly client: RegistryClient;
  readonly transfers: Transfers;
  readonly state: State;
  warn: Warn;
}

/** Reads and writes the cache repository. Whatever goes wrong with it costs one warning. */
export class CacheRepository {
  readonly #manifests = new Once<string, Manifest | undefined>();
  readonly #found = new Set<string>();
  /** Tags whose entries turned out to be of no use. */
  readonly #damaged = new Set<string>();
  readonly #writes: Promise<unknown>[] = [];
  readonly #inParallel = pLimit(6);
  #mayCreate: Promise<boolean> | undefined;
  #isReachable = true;
  #isRefused = false;

  constructor(
    readonly name: string,
    /** `onlyReads` is for a forecast, which tells what a run that may write would find. */
    private readonly rights: { readonly isReadOnly: boolean; readonly onlyReads: boolean },
    private readonly setting: RepositorySetting,
  ) {}

  get isReachable(): boolean {
    return this.#isReachable;
  }

  get isWritable(): boolean {
    return !this.rights.isReadOnly && this.#isReachable && !this.#isRefused;
  }

  /** Each tag is read once in a run. */
  manifest(tag: string): Promise<Manifest | undefined> {
    return this.#manifests.run(tag, async () => {
      if (!this.#isReachable) return undefined;
      try {
        const manifest = await currentManifest(this.setting, `${this.name}:${tag}`);
        if (manifest) this.#found.add(tag);
        return manifest;
      } catch (error) {
        if (error instanceof CancelledError) throw error;
        if (isFault(error, 'damaged')) return void this.noteDamaged(tag);
        if (isFault(error, 'refused') && (await this.#isNew())) return undefined;
        if (this.#isReachable)
          this.setting.warn(`going on without the cache registry: ${messageOf(error)}`);
        this.#isReachable = false;
        return undefined;
      }
    });
  }

  /** Whether this run has asked for the tag, and got a manifest. */
  wasFound(tag: string): boolean {
    return this.#found.has(tag);
  }

  /** Asks again for a tag that was absent, as another machine may have stored it since. */
  async has(tag: string): Promise<boolean> {
    if (this.#damaged.has(tag)) return false;
    if (this.#found.has(tag)) return true;
    return (await this.setting.client.digestOf(`${this.name}:${tag}`)) !== undefined;
  }

  /** From now on the entry counts as absent, so that it is replaced. */
  noteDamaged(tag: string): void {
    this.#damaged.add(tag);
  }

  /** Stores an entry whose blobs are already there. */
  async put(tag: string, entry: Entry): Promise<void> {
    const { client, transfers, state } = this.setting;
    const name = `${this.name}:${tag}`;
    const manifest = manifestOfEntry(tag, entry);
    await transfers.uploadBytes(this.name, placeholderBlob, placeholder);
    await client.putManifest(name, manifest);
    knownManifestShelf(state).set(name, manifest.text);
    this.#manifests.forget(tag);
    this.#damaged.delete(tag);
  }

  /** Does `work` in the background. After one has failed, no more is written. */
  write(work: () => Promise<void>): void {
    if (this.rights.isReadOnly || this.rights.onlyReads) return;
    const guarded = async (): Promise<void> => {
      if (!this.isWritable) return;
      await work().catch((error: unknown) => {
        if (this.isWritable && !(error instanceof CancelledError)) {
          const hint = 'set "cache.read_only" where this machine may only read';
          this.setting.warn(
            `nothing more is stored in the cache registry: ${messageOf(error)}`,
            hint,
          );
        }
        this.#isRefused = true;
      });
    };
    this.#writes.push(this.#inParallel(guarded));
  }

  /** Waits for the writes. Says whether one that was asked for was left undone. */
  async flush(): Promise<{ isComplete: boolean }> {
    for (let awaited = 0; awaited < this.#writes.length; ) {
      awaited = this.#writes.length;
      await Promise.all(this.#writes);
    }
    return { isComplete: this.#writes.length === 0 || this.isWritable };
  }

  /** Quay refuses to read a repository that does not exist yet, and lets a push create it. */
  #isNew(): Promise<boolean> {
    if (this.rights.isReadOnly || this.rights.onlyReads) return Promise.resolve(false);
    this.#mayCreate ??= this.setting.client.checkPush(this.name).then(
      () => true,
      () => false,
    );
    return this.#mayCreate;
  }
}
