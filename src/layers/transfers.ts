import type { Descriptor } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { type Blob, Pusher } from '../registry/pusher.js';

/** How far one blob is on its way to or from a repository. */
export interface Transfer {
  readonly direction: 'upload' | 'download';
  readonly repository: string;
  readonly digest: string;
  /** So far. They start again from zero on a retry. */
  readonly bytes: number;
  readonly size: number;
  readonly status: 'running' | 'done' | 'failed';
}

type Route = Pick<Transfer, 'direction' | 'repository'>;

/** A transfer is told at its start, at its end, and this often between them. */
const everyMs = 250;

/** Moves blobs to and from registries, and tells how far each one is. */
export class Transfers {
  /** The bytes of all the blobs that arrived whole. */
  readonly totals = { upload: 0, download: 0 };
  readonly #pusher: Pusher;

  constructor(
    private readonly client: RegistryClient,
    private readonly tell: (transfer: Transfer) => void,
  ) {
    this.#pusher = new Pusher(client);
  }

  /** Gives the bytes that were sent: none for a blob that was there, or that could be mounted. */
  upload(repository: string, blob: Blob): Promise<number> {
    return this.#followed({ direction: 'upload', repository }, blob.descriptor, (onProgress) =>
      this.#pusher.send(repository, blob, onProgress),
    );
  }

  uploadBytes(repository: string, descriptor: Descriptor, bytes: Uint8Array): Promise<number> {
    const content = async () => ({ bytes });
    return this.upload(repository, { descriptor, repositories: [], content });
  }

  /** `consume` is called afresh on a retry. */
  download<T>(
    repository: string,
    blob: Descriptor,
    consume: (bytes: AsyncIterable<Buffer>) => Promise<T>,
    { mirrors = false } = {},
  ): Promise<T> {
    return this.#followed({ direction: 'download', repository }, blob, (onProgress) =>
      this.client.streamBlob(repository, blob, consume, { mirrors, onProgress }),
    );
  }

  async #followed<T>(
    route: Route,
    { digest, size }: Descriptor,
    move: (onProgress: (bytes: number) => void) => Promise<T>,
  ): Promise<T> {
    let moved = 0;
    let toldAt: number | undefined;
    let status: Transfer['status'] = 'running';
    const tell = (): void => {
      toldAt = performance.now();
      this.tell({ ...route, digest, bytes: moved, size, status });
    };
    try {
      const result = await move((bytes) => {
        if (status !== 'running') return;
        moved = bytes;
        if (toldAt === undefined || performance.now() - toldAt >= everyMs) tell();
      });
      this.totals[route.direction] += moved;
      status = 'done';
      return result;
    } catch (error) {
      status = 'failed';
      throw error;
    } finally {
      if (toldAt !== undefined) tell();
    }
  }
}
