import { availableParallelism } from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import type { Digest } from '../oci/digest.js';
import { bare, type Descriptor, type Format } from '../oci/manifest.js';
import { isFault, RegistryFault } from '../registry/fault.js';
import type { Blob } from '../registry/pusher.js';
import { Once } from '../state/once.js';
import type { Shelf, State } from '../state/state.js';
import { gzip } from './gzip.js';
import { LayerLost, type LayerPlaces, type Layers } from './layers.js';

/** One compressed form of a layer, and repositories that had it. */
export interface KnownBlob {
  readonly descriptor: Descriptor;
  readonly repositories: readonly string[];
}

/** By diff ID. The first stays the layer's blob, so that an image keeps its digest. */
export function blobShelf(state: State): Shelf<readonly KnownBlob[]> {
  return state.shelf('layer-blobs');
}

/** A blob is nowhere to be had, and its layer has been given another. */
export class BlobReplaced extends Error {}

const mostRepositories = 4;

/** The compressed forms of layers. Each layer is compressed once, and uploaded once to a registry. */
export class Blobs {
  readonly #shelf: Shelf<readonly KnownBlob[]>;
  readonly #compressed = new Once<Digest, Descriptor>();
  /** Blobs that this run could not get. */
  readonly #gone = new Set<Digest>();
  /** zlib works on Node's four spare threads, and reading files needs one of them. */
  readonly #inParallel = pLimit(Math.min(3, availableParallelism()));

  constructor(
    private readonly layers: Layers,
    private readonly places: LayerPlaces,
    state: State,
  ) {
    this.#shelf = blobShelf(state);
  }

  learn(diffId: Digest, descriptor: Descriptor, repository?: string): void {
    const all = this.#shelf.get(diffId) ?? [];
    const known = all.find((one) => one.descriptor.digest === descriptor.digest);
    if (known && (repository === undefined || known.repositories.includes(repository))) return;
    // The oldest place stays: for a base, that is where it came from.
    const kept = (known?.repositories ?? []).slice(0, mostRepositories - 1);
    const blob = { descriptor: bare(descriptor), repositories: [...kept, repository ?? []].flat() };
    this.#shelf.set(
      diffId,
      known ? all.map((one) => (one === known ? blob : one)) : [...all, blob],
    );
  }

  /** The blob that stands for a layer in a registry. A base's layer keeps the one that it has. */
  async of(diffId: Digest, format: Format = 'docker'): Promise<Descriptor> {
    const fits = ({ mediaType, digest }: Descriptor): boolean =>
      !this.#gone.has(digest) &&
      !this.layers.damagedBlobs.has(digest) &&
      (mediaType.endsWith('gzip') || format === 'oci');
    const known = this.#shelf.get(diffId)?.find(({ descriptor }) => fits(descriptor));
    if (known) return known.descriptor;
    const original = await this.layers.baseOf(diffId)?.blobOf(diffId);
    if (!original || !fits(original.descriptor)) return this.#compress(diffId);
    this.learn(diffId, original.descriptor, original.repository);
    return original.descriptor;
  }

  /** Sees to it that a repository has this blob of the layer. Gives the bytes that were sent for it. */
  async send(diffId: Digest, descriptor: Descriptor, repository: string): Promise<number> {
    const { disk } = this.places;
    const { damagedBlobs } = this.layers;
    if (damagedBlobs.has(descriptor.digest))
      throw this.#giveUp(diffId, descriptor, `the blob ${descriptor.digest} is damaged`);
    const original = await this.layers.baseOf(diffId)?.blobOf(diffId);
    const isOriginal = original?.descriptor.digest === descriptor.digest;
    const known = this.#shelf
      .get(diffId)
      ?.find((one) => one.descriptor.digest === descriptor.digest);
    const blob: Blob = {
      descriptor,
      repositories: [
        ...new Set([...(isOriginal ? [original.repository] : []), ...(known?.repositories ?? [])]),
      ],
      content: async () => {
        // If only the file is gone, compressing again gives the same blob, and spares a download.
        const isOwn = !isOriginal && this.layers.isHere(diffId);
        if (isOwn && !disk.has(descriptor.digest)) await this.#compress(diffId);
        const file = await disk.file(descriptor.digest);
        return file === undefined ? undefined : { file };
      },
    };
    try {
      const sent = await this.places.transfers.upload(repository, blob);
      this.learn(diffId, descriptor, repository);
      return sent;
    } catch (error) {
      if (!(error instanceof RegistryFault)) throw error;
      const isLost = isFault(error, 'absent', 'damaged') && error.status !== 404;
      // A base in the store can be published while its own registry is down.
      if (!isLost && !(error.details.isAtSource && this.layers.isHere(diffId))) throw error;
      if (error.kind === 'damaged') damagedBlobs.add(descriptor.digest);
      throw this.#giveUp(diffId, descriptor, error.message);
    }
  }

  /** Forgets a blob that cannot be had. Gives the error that says whether its layer is lost too. */
  #giveUp(diffId: Digest, { digest }: Descriptor, reason: string): Error {
    if (!this.layers.isHere(diffId) && !this.layers.baseOf(diffId)) return new LayerLost(reason);
    this.#gone.add(digest);
    this.#compressed.forget(diffId);
    this.#drop(diffId, digest);
    return new BlobReplaced(reason);
  }

  #drop(diffId: Digest, digest: Digest): void {
    const others = this.#shelf.get(diffId)?.filter((one) => one.descriptor.digest !== digest);
    if (others) this.#shelf.set(diffId, others);
  }

  #compress(diffId: Digest): Promise<Descriptor> {
    const { scratch, disk, signal } = this.places;
    return this.#compressed.run(diffId, async () => {
      const tar = await this.layers.tar(diffId);
      const descriptor = await this.#inParallel(() =>
        scratch.use(async (folder) => {
          const draft = path.join(folder, 'blob');
          let blob = await gzip(tar, draft, { signal });
          // A registry does not take a digest again that it believes to have, so this needs another.
          if (this.layers.damagedBlobs.has(blob.digest)) {
            this.#drop(diffId, blob.digest);
            blob = await gzip(tar, draft, { signal, isFast: true });
          }
          disk.keep(draft, blob.digest);
          return blob;
        }),
      );
      this.#gone.delete(descriptor.digest);
      this.learn(diffId, descriptor);
      return descriptor;
    });
  }
}

/** Runs `work` again if a blob that it counted on had to be replaced. */
export async function despiteLostBlobs<T>(work: (isRetry: boolean) => Promise<T>): Promise<T> {
  try {
    return await work(false);
  } catch (error) {
    if (!(error instanceof BlobReplaced)) throw error;
    return work(true);
  }
}
