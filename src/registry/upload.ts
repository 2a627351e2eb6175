import { parseReference } from '../dockerfile/reference.js';
import type { Descriptor } from '../oci/manifest.js';
import type { RegistryClient } from './client.js';
import type { Body } from './exchange.js';
import { isFault, RegistryFault } from './fault.js';
import type { Repository } from './repository.js';
import { counted } from './verified.js';

/** Carries a fault of the source past the retries of the upload that was reading it. */
class SourceFailure extends Error {
  constructor(readonly fault: RegistryFault) {
    super(fault.message);
  }
}

/** The ways of getting one blob into one repository. */
export class Upload {
  /** An upload that the registry started in place of a mount, and that is still unused. */
  #started: URL | undefined;

  constructor(
    private readonly client: RegistryClient,
    readonly repository: string,
    readonly blob: Descriptor,
  ) {}

  async isNeedless(): Promise<boolean> {
    return !(await this.#within((at) => at.lacksBlob(this.blob.digest)));
  }

  /** Whether the registry mounted the blob from another of its repositories. */
  async mountFrom(source: string): Promise<boolean> {
    await this.close();
    try {
      const { path } = parseReference(source);
      const outcome = await this.#within((at) => at.mount(this.blob.digest, path));
      if (outcome !== 'mounted') this.#started = outcome;
      return outcome === 'mounted';
    } catch (error) {
      if (isFault(error, 'refused', 'absent', 'unsupported', 'other')) return false;
      throw error;
    }
  }

  /** Sends the whole blob in one request. A retry starts a new upload. */
  send(open: Body['open']): Promise<void> {
    return this.#within(async (at) => {
      const started = this.#started;
      this.#started = undefined;
      const address = started ?? (await at.startUpload());
      try {
        await at.finishUpload(address, this.blob.digest, { size: this.blob.size, open });
      } catch (error) {
        if (error instanceof SourceFailure || isFault(error, 'damaged'))
          await at.cancelUpload(address);
        // A 404 here is about the upload, and does not say that the blob is nowhere to be had.
        if (!isFault(error, 'absent')) throw error;
        throw new RegistryFault('transient', error.reason, error.details);
      }
    });
  }

  /** Streams the blob from `source`. Gives the fault if that is the source's, and throws any other. */
  async relayFrom(
    source: string,
    onProgress?: (sent: number) => void,
  ): Promise<RegistryFault | undefined> {
    const { client, blob } = this;
    const relay = async (from: Repository): Promise<{ error: unknown } | undefined> => {
      // Opened before the upload, so that none is started for a blob that is not there.
      let first: AsyncIterable<Buffer> | undefined = await from.blob(blob);
      async function* open(): AsyncGenerator<Buffer> {
        const opened = first;
        first = undefined;
        try {
          yield* counted(opened ?? (await from.blob(blob)), onProgress);
        } catch (error) {
          throw error instanceof RegistryFault ? new SourceFailure(error) : error;
        }
      }
      try {
        await this.send(open);
        return undefined;
      } catch (error) {
        if (error instanceof SourceFailure) throw error.fault;
        return { error };
      } finally {
        if (first) await abandon(first);
      }
    };
    let failure: { error: unknown } | undefined;
    try {
      failure = await client.within(source, `read ${source}@${blob.digest}`, relay, {
        mirrors: true,
      });
    } catch (error) {
      if (error instanceof RegistryFault) return error;
      throw error;
    }
    if (failure) throw failure.error;
    return undefined;
  }

  /** Cancels an upload that was started and not used. */
  async close(): Promise<void> {
    const started = this.#started;
    this.#started = undefined;
    if (started) await this.#within((at) => at.cancelUpload(started));
  }

  #within<T>(work: (at: Repository) => Promise<T>): Promise<T> {
    return this.client.within(this.repository, `push to ${this.repository}`, work);
  }
}

/** Frees the connection of a download. A generator cleans up only once it has been started. */
async function abandon(chunks: AsyncIterable<Buffer>): Promise<void> {
  const iterator = chunks[Symbol.asyncIterator]();
  await iterator.next().catch(() => {});
  await iterator.return?.();
}
