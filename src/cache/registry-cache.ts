import pLimit from 'p-limit';
import { pushArgs } from '../buildah/transfer.js';
import { CancelledError, messageOf } from '../errors/errors.js';
import { accessFlags } from '../registry/access.js';
import { withRetries } from '../registry/faults.js';
import type { Manifest } from '../registry/manifest.js';
import { checked } from '../registry/skopeo.js';
import { inRegistry, pull } from '../run/pull.js';
import type { Session } from '../run/session.js';
import type { Pinned } from '../upgrade/fingerprint/model.js';

/** The version of the cache repository's layout starts every tag. */
const prefix = 'v1-';

/** A result that the cache registry has. */
export interface Remote extends Pinned {
  /** `REPOSITORY@DIGEST` */
  readonly name: string;
  readonly manifest: Manifest;
}

/** A result was counted on, and then could not be had. The run goes again without the cache. */
export class CacheLost extends Error {}

/** The repository that keeps results by fingerprint. Whatever goes wrong with it costs a warning. */
export class CacheRegistry {
  readonly #lookups = new Map<string, Promise<Remote | undefined>>();
  readonly #writes: Promise<unknown>[] = [];
  readonly #inParallel = pLimit(3);
  #reads = true;
  #isWritable: boolean;

  constructor(
    private readonly session: Session,
    private readonly repository: string,
    /** Called once both the store and the registry have this image for the key. */
    private readonly onShared: (key: string, id: string) => void,
  ) {
    this.#isWritable = !session.plan.run.values['cache.read_only'];
  }

  find(key: string): Promise<Remote | undefined> {
    const lookup = this.#lookups.get(key) ?? this.#find(key);
    this.#lookups.set(key, lookup);
    return lookup;
  }

  /** Stores a local image in the background. The first result for a key stays, unless it `replaces`. */
  put(key: string, id: string, replaces = false): void {
    this.#write(async () => {
      const { buildah, plan, signal } = this.session;
      // Another machine may have stored one since this run first looked.
      const there = (await this.find(key)) ?? (await this.#findAgain(key));
      if (!this.#reads || (there && (!replaces || there.id === id))) return;
      const name = this.#nameOf(key);
      const args = pushArgs(id, `docker://${name}`, accessFlags(name, plan.registries));
      checked(
        await withRetries(() => buildah.attempt(args, { signal }), signal),
        `push ${name}`,
        name,
      );
      if (replaces) this.onShared(key, id);
      this.#lookups.delete(key);
    });
  }

  /** Has `key` name what `remote` does. */
  alias(key: string, remote: Remote): void {
    this.#write(() => this.session.skopeo.copy(remote.name, this.#nameOf(key)));
  }

  /** Waits for the writes. Says whether one that was asked for was left undone. */
  async flush(): Promise<{ isComplete: boolean }> {
    await Promise.all(this.#writes);
    const isAsked = this.#writes.length > 0 && !this.session.plan.run.values['cache.read_only'];
    return { isComplete: !isAsked || (this.#reads && this.#isWritable) };
  }

  #findAgain(key: string): Promise<Remote | undefined> {
    this.#lookups.delete(key);
    return this.find(key);
  }

  #nameOf(key: string): string {
    return `${this.repository}:${prefix}${key}`;
  }

  async #find(key: string): Promise<Remote | undefined> {
    const { session } = this;
    if (!this.#reads) return undefined;
    const manifest = await session.skopeo.manifest(this.#nameOf(key)).catch((error: unknown) => {
      this.#giveUp(error);
      return undefined;
    });
    const id = manifest?.id;
    if (!manifest || !id || !/^[0-9a-f]{64}$/.test(id)) return undefined;
    const name = `${this.repository}@${manifest.digest}`;
    const lost = (error: unknown): never => {
      this.#giveUp(error);
      throw new CacheLost(messageOf(error));
    };
    const pinned = inRegistry(session, id, name, async () => {
      if (session.store.has(id)) return;
      const pulled = await pull(session, name, { policy: 'missing' });
      if (pulled !== id) throw new Error(`${name} is not the image that its manifest names`);
      this.onShared(key, id);
    });
    return {
      id,
      name,
      manifest,
      config: () => pinned.config().catch(lost),
      fetch: () => pinned.fetch().catch(lost),
    };
  }

  #giveUp(error: unknown): void {
    if (error instanceof CancelledError) throw error;
    if (this.#reads) this.session.warn(`going on without the cache registry: ${messageOf(error)}`);
    this.#reads = false;
  }

  #write(work: () => Promise<void>): void {
    const guarded = async (): Promise<void> => {
      if (!this.#isWritable || !this.#reads) return;
      await work().catch((error: unknown) => {
        if (this.#isWritable && !(error instanceof CancelledError)) {
          const hint = 'set "cache.read_only" where this machine may only read';
          this.session.warn(
            `nothing more is stored in the cache registry: ${messageOf(error)}`,
            hint,
          );
        }
        this.#isWritable = false;
      });
    };
    this.#writes.push(this.#inParallel(guarded));
  }
}
