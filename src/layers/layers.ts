import { createReadStream } from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import type { Store } from '../buildah/store.js';
import { BuildError, messageOf, RegistryError, systemCode } from '../errors/errors.js';
import { indexOfFile } from '../files/read.js';
import type { Digest } from '../oci/digest.js';
import type { LayerIndex } from '../oci/entry.js';
import { decodeIndex, encodeIndex, isIndexOf } from '../oci/layer-index.js';
import type { Descriptor } from '../oci/manifest.js';
import { TarError } from '../oci/tar-reader.js';
import type { RegistryClient } from '../registry/client.js';
import { isFault } from '../registry/fault.js';
import { Once } from '../state/once.js';
import type { Scratch } from '../state/scratch.js';
import type { Disk } from './disk.js';
import type { Transfers } from './transfers.js';
import { isReadable, unpack } from './unpack.js';

/** A layer's blob in a registry. */
export interface RemoteBlob {
  readonly descriptor: Descriptor;
  readonly repository: string;
}

/** The base from outside the pipeline that a layer belongs to. */
export interface BaseOfLayer {
  /** Whether the run will need the base in the store, so that reading it from there costs least. */
  readonly isPulledAnyway: boolean;
  /** Has buildah bring the base into the store, unless it is there. */
  pull(): Promise<void>;
  /** Undefined where no registry is known to have it. */
  blobOf(diffId: Digest): Promise<RemoteBlob | undefined>;
}

/** A layer was counted on, and then could not be had. The run goes again, and builds it. */
export class LayerLost extends Error {}

export interface LayerPlaces {
  readonly disk: Disk;
  readonly store: Store;
  readonly client: RegistryClient;
  readonly transfers: Transfers;
  readonly scratch: Scratch;
  readonly signal: AbortSignal;
}

/** Gets a layer's index or its tar file from wherever it is, each when it is first needed. */
export class Layers {
  /** Asked for an index before a layer is read to make one. */
  findIndex: (diffId: Digest) => Promise<Uint8Array | undefined> = async () => undefined;
  /** Blobs that a registry holds with other bytes than they should have. */
  readonly damagedBlobs = new Set<Digest>();
  readonly #bases = new Map<Digest, BaseOfLayer>();
  readonly #cached = new Map<Digest, RemoteBlob>();
  readonly #tars = new Once<Digest, string>();
  readonly #indexes = new Once<Digest, LayerIndex>();
  readonly #inParallel = pLimit(4);

  constructor(private readonly places: LayerPlaces) {}

  offerBase(layers: readonly Digest[], base: BaseOfLayer): void {
    for (const diffId of layers) {
      if (!this.#bases.get(diffId)?.isPulledAnyway) this.#bases.set(diffId, base);
    }
  }

  /** Notes that the cache registry has a layer. */
  offerCached(diffId: Digest, blob: RemoteBlob): void {
    this.#cached.set(diffId, blob);
  }

  /** After a loss, only what the cache registry offers again counts. */
  forgetCached(): void {
    this.#cached.clear();
  }

  baseOf(diffId: Digest): BaseOfLayer | undefined {
    return this.#bases.get(diffId);
  }

  has(diffId: Digest): boolean {
    return this.#bases.has(diffId) || this.#cached.has(diffId) || this.isHere(diffId);
  }

  isHere(diffId: Digest): boolean {
    return this.places.disk.has(diffId) || this.places.store.imageWith(diffId) !== undefined;
  }

  /** The path of the layer as a plain tar file. */
  tar(diffId: Digest): Promise<string> {
    const { disk, scratch } = this.places;
    const fetch = async (folder: string): Promise<string> => {
      const draft = path.join(folder, 'layer');
      await this.#fetch(diffId, draft);
      return disk.keep(draft, diffId);
    };
    return this.#tars.run(diffId, async () => (await disk.file(diffId)) ?? scratch.use(fetch));
  }

  /** An index is large, so it is shared only by those who ask for it while it is being read. */
  index(diffId: Digest): Promise<LayerIndex> {
    const { disk, signal } = this.places;
    const reading = this.#indexes.run(diffId, async () => {
      const kept = disk.index(diffId);
      const known = kept && decodeIndex(diffId, kept);
      if (known) return known;
      const tar = await disk.file(diffId);
      if (tar) return this.#noted(diffId, await indexOfFile(tar, signal).catch(naming(diffId)));
      const shared = await this.findIndex(diffId);
      const found = shared && decodeIndex(diffId, shared);
      return found ? this.#noted(diffId, found) : this.#fetch(diffId, undefined);
    });
    return reading.finally(() => this.#indexes.forget(diffId));
  }

  /** A layer's index, if that costs no download of the layer. */
  async indexAtHand(diffId: Digest): Promise<LayerIndex | undefined> {
    if (this.isHere(diffId)) return this.index(diffId);
    const kept = this.places.disk.index(diffId) ?? (await this.findIndex(diffId));
    return kept && decodeIndex(diffId, kept);
  }

  /** The stored form of a layer's index, if that costs no download and no export. */
  async encodedIndex(diffId: Digest): Promise<Uint8Array | undefined> {
    const { disk } = this.places;
    if (!disk.hasIndex(diffId) && !disk.has(diffId)) return undefined;
    const kept = disk.index(diffId);
    return kept && isIndexOf(diffId, kept) ? kept : encodeIndex(diffId, await this.index(diffId));
  }

  #noted(diffId: Digest, index: LayerIndex): LayerIndex {
    this.places.disk.keepIndex(diffId, encodeIndex(diffId, index));
    return index;
  }

  /** Reads the layer from the store or a registry, and with `file`, writes it there. */
  async #fetch(diffId: Digest, file: string | undefined): Promise<LayerIndex> {
    const { store, transfers } = this.places;
    const read = async (bytes: AsyncIterable<Buffer>, blob: Descriptor): Promise<LayerIndex> => {
      const found = await unpack(bytes, blob, file).catch(naming(diffId));
      if (found.diffId === diffId) return this.#noted(diffId, found.index);
      throw new BuildError(`the blob ${blob.digest} is not the layer ${diffId}`);
    };
    const download = ({ repository, descriptor }: RemoteBlob, options = {}): Promise<LayerIndex> =>
      this.#inParallel(() =>
        transfers.download(repository, descriptor, (bytes) => read(bytes, descriptor), options),
      );

    const base = store.imageWith(diffId) ? undefined : this.#bases.get(diffId);
    const direct = base && !base.isPulledAnyway ? await base.blobOf(diffId) : undefined;
    if (direct && isReadable(direct.descriptor)) return download(direct, { mirrors: true });
    await base?.pull();
    const holder = store.imageWith(diffId);
    if (holder) {
      const exported = (blob: Descriptor, at: string): Promise<LayerIndex> =>
        read(createReadStream(at, { highWaterMark: 2 ** 18 }), blob);
      return this.#inParallel(() =>
        this.places.scratch.use((folder) =>
          store.withLayer(holder, diffId, folder, exported, this.places.signal),
        ),
      );
    }
    const cached = this.#cached.get(diffId);
    if (!cached) throw new LayerLost(`the layer ${diffId} is damaged or gone`);
    return download(cached).catch((error: unknown) => {
      const isDamaged = isFault(error, 'damaged') || isCorrupt(error);
      if (isDamaged) this.damagedBlobs.add(cached.descriptor.digest);
      const isTheirs = isDamaged || error instanceof RegistryError || error instanceof BuildError;
      throw isTheirs ? new LayerLost(messageOf(error)) : error;
    });
  }
}

/** A blob with other bytes than it should have may fail to unpack before its digest is known. */
function isCorrupt(error: unknown): boolean {
  return error instanceof UnreadableLayer || (systemCode(error)?.startsWith('Z_') ?? false);
}

class UnreadableLayer extends BuildError {}

function naming(diffId: Digest): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof TarError)) throw error;
    throw new UnreadableLayer(`cannot read the layer ${diffId}: ${error.message}`);
  };
}
