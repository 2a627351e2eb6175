import pLimit from 'p-limit';
import { CancelledError, messageOf } from '../errors/errors.js';
import type { Manifest } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { isFault } from '../registry/fault.js';
import { Once } from '../state/once.js';

export type Warn = (message: string, hint?: string) => void;

/** Reads and writes the cache repository. Whatever goes wrong with it costs one warning. */
export class CacheRepository {
  readonly #manifests = new Once<string, Manifest | undefined>();
  readonly #writes: Promise<unknown>[] = [];
  readonly #inParallel = pLimit(6);
  #mayCreate: Promise<boolean> | undefined;
  #isReachable = true;
  #isRefused = false;

  constructor(
    readonly name: string,
    /** `onlyReads` is for a forecast, which tells what a run that may write would find. */
    private readonly rights: { readonly isReadOnly: boolean; readonly onlyReads: boolean },
    private readonly client: RegistryClient,
    private readonly warn: Warn,
  ) {}

  get isWritable(): boolean {
    return !this.rights.isReadOnly && this.#isReachable && !this.#isRefused;
  }

  /** Each tag is read once in a run. */
  manifest(tag: string): Promise<Manifest | undefined> {
    return this.#manifests.run(tag, async () => {
      try {
        return this.#isReachable ? await this.client.manifest(`${this.name}:${tag}`) : undefined;
      } catch (error) {
        if (error instanceof CancelledError) throw error;
        if (isFault(error, 'damaged') || (isFault(error, 'refused') && (await this.#isNew())))
          return undefined;
        if (this.#isReachable)
          this.warn(`going on without the cache registry: ${messageOf(error)}`);
        this.#isReachable = false;
        return undefined;
      }
    });
  }

  async putManifest(tag: string, manifest: Manifest): Promise<void> {
    await this.client.putManifest(`${this.name}:${tag}`, manifest);
    this.#manifests.forget(tag);
  }

  /** Does `work` in the background. After one has failed, no more is written. */
  write(work: () => Promise<void>): void {
    if (this.rights.isReadOnly || this.rights.onlyReads) return;
    const guarded = async (): Promise<void> => {
      if (!this.isWritable) return;
      await work().catch((error: unknown) => {
        if (this.isWritable && !(error instanceof CancelledError)) {
          const hint = 'set "cache.read_only" where this machine may only read';
          this.warn(`nothing more is stored in the cache registry: ${messageOf(error)}`, hint);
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
    this.#mayCreate ??= this.client.checkPush(this.name).then(
      () => true,
      () => false,
    );
    return this.#mayCreate;
  }
}
