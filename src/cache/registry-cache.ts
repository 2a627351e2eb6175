import { CancelledError } from '../errors/errors.js';
import { type Blobs, despiteLostBlobs } from '../layers/blobs.js';
import { LayerLost, type Layers } from '../layers/layers.js';
import { blobsOf, type Manifests, type PackedImage } from '../layers/manifests.js';
import type { Transfers } from '../layers/transfers.js';
import { type Digest, hexOf } from '../oci/digest.js';
import { type Descriptor, describe, mediaTypes } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { allOf } from '../state/once.js';
import { type Entry, entryOf, tagOf } from './entry.js';
import { images, type Kind } from './records.js';
import type { CacheRepository } from './repository.js';

export interface CacheParts {
  readonly client: RegistryClient;
  readonly transfers: Transfers;
  readonly layers: Layers;
  readonly blobs: Blobs;
  readonly manifests: Manifests;
}

/** Smaller data goes into the manifest itself, which spares two requests. */
const largestInline = 24 * 1024;

/** Keeps records, their layers and the indexes of those in a repository, for other machines. */
export class RegistryCache {
  /** A loss of a layer first has every entry checked, and a second has every entry replaced. */
  #trust: 'full' | 'checks' | 'none' = 'full';
  readonly #written = new Set<string>();

  constructor(
    readonly repository: CacheRepository,
    private readonly parts: CacheParts,
  ) {
    parts.layers.findIndex = (diffId) => this.getData('index', hexOf(diffId));
  }

  get isWritable(): boolean {
    return this.repository.isWritable;
  }

  /** Gives whether entries are still read at all. */
  distrust(): boolean {
    this.#trust = this.#trust === 'full' ? 'checks' : 'none';
    this.parts.layers.forgetCached();
    this.#written.clear();
    return this.#trust !== 'none';
  }

  async get<T>(kind: Kind<T>, key: string): Promise<T | undefined> {
    const tag = tagOf(kind.name, key);
    const manifest = await this.repository.manifest(tag);
    if (!manifest) return undefined;
    const entry = entryOf(tag, manifest);
    const value = entry && kind.read(entry.record);
    const isWhole = entry && value !== undefined && (await this.offer(entry.layers));
    if (isWhole && kind.layersOf(value).every((one) => this.parts.layers.has(one))) return value;
    this.repository.noteDamaged(tag);
    return undefined;
  }

  /** Notes that the repository has these blobs of layers. False if it is not to be relied on. */
  async offer(blobs: Iterable<readonly [Digest, Descriptor]>): Promise<boolean> {
    const { layers } = this.parts;
    const repository = this.repository.name;
    if (!(await this.#areSound([...blobs].map(([, blob]) => blob)))) return false;
    for (const [diffId, descriptor] of blobs) {
      layers.offerCached(diffId, { descriptor, repository });
      this.parts.blobs.learn(diffId, descriptor, repository);
    }
    return true;
  }

  put<T>(
    kind: Kind<T>,
    key: string,
    value: T,
    { replaces, onStored }: { replaces: boolean; onStored(): void },
  ): void {
    this.#write(tagOf(kind.name, key), replaces, onStored, () =>
      despiteLostBlobs(async (isRetry) => {
        const { blobs, manifests } = this.parts;
        if (!isImage(kind, value)) {
          const own = await this.#sendLayers(kind.layersOf(value), (diffId) => blobs.of(diffId));
          return { record: kind.write(value), layers: own, data: undefined };
        }
        // The entry fixes the image's manifest, so that every machine publishes the same digest.
        const manifest = await (isRetry ? manifests.anew(value) : manifests.of(value));
        const fixed = new Map(blobsOf(value.image, manifest));
        const own = await this.#sendLayers(
          [...fixed.keys()],
          (diffId) => fixed.get(diffId) as Descriptor,
        );
        return { record: images.write({ ...value, manifest }), layers: own, data: undefined };
      }),
    );
  }

  /** Bytes that `putData` stored. */
  async getData(kind: string, key: string): Promise<Uint8Array | undefined> {
    const tag = tagOf(kind, key);
    const manifest = await this.repository.manifest(tag);
    const entry = manifest && entryOf(tag, manifest);
    if (typeof entry?.record === 'string') return Buffer.from(entry.record, 'base64');
    const bytes =
      entry?.data &&
      (await this.parts.client.readBlob(this.repository.name, entry.data).catch(unlessCancelled));
    if (manifest && !bytes) this.repository.noteDamaged(tag);
    return bytes;
  }

  /** Stores gzipped bytes under a key. They are asked for only if the repository lacks them. */
  putData(kind: string, key: string, make: () => Promise<Uint8Array | undefined>): void {
    const entry = async (): Promise<Entry | undefined> => {
      const bytes = await make();
      if (!bytes) return undefined;
      if (bytes.length <= largestInline) {
        return {
          record: Buffer.from(bytes).toString('base64'),
          layers: new Map(),
          data: undefined,
        };
      }
      const data = describe(bytes, mediaTypes.oci.gzip);
      await this.parts.transfers.uploadBytes(this.repository.name, data, bytes);
      return { record: null, layers: new Map(), data };
    };
    this.#write(tagOf(kind, key), false, () => {}, entry);
  }

  #putIndex(diffId: Digest): void {
    this.putData('index', hexOf(diffId), () => this.parts.layers.encodedIndex(diffId));
  }

  /** A base's layers stay where they are: whoever finds the entry has found the base first. */
  async #sendLayers(
    diffIds: readonly Digest[],
    blobOf: (diffId: Digest) => Promise<Descriptor> | Descriptor,
  ): Promise<Map<Digest, Descriptor>> {
    const { layers, blobs } = this.parts;
    const sending = diffIds.map(async (diffId): Promise<[Digest, Descriptor][]> => {
      const original = (await layers.baseOf(diffId)?.blobOf(diffId))?.descriptor;
      const blob = original?.mediaType.endsWith('zstd') ? original : await blobOf(diffId);
      if (blob.digest === original?.digest) return [];
      await blobs.send(diffId, blob, this.repository.name);
      return [[diffId, blob]];
    });
    const sent = new Map((await allOf(sending)).flat());
    // Only now has the layer of a RUN been read, which makes its index.
    for (const diffId of diffIds) this.#putIndex(diffId);
    return sent;
  }

  async #areSound(blobs: readonly Descriptor[]): Promise<boolean> {
    const { client, layers } = this.parts;
    if (this.#trust !== 'checks') return this.#trust === 'full';
    const asked = blobs.map(
      async ({ digest }) =>
        !layers.damagedBlobs.has(digest) &&
        (await client.hasBlob(this.repository.name, digest).catch(unlessCancelled)),
    );
    return (await allOf(asked)).every(Boolean);
  }

  /** The first entry for a key stays, unless it is of no use. */
  async #mayStay(tag: string): Promise<boolean> {
    if (!(await this.repository.has(tag))) return false;
    if (this.#trust === 'full') return true;
    const manifest = await this.repository.manifest(tag);
    const entry = manifest && entryOf(tag, manifest);
    return entry !== undefined && this.#areSound([...entry.layers.values()]);
  }

  #write(
    tag: string,
    replaces: boolean,
    onStored: () => void,
    make: () => Promise<Entry | undefined>,
  ): void {
    if (this.#written.has(tag) && !replaces) return;
    this.#written.add(tag);
    this.repository.write(async () => {
      if (!replaces && (await this.#mayStay(tag))) return;
      const entry = await make().catch(unlessLost);
      if (!entry) return void this.#written.delete(tag);
      await this.repository.put(tag, entry);
      onStored();
    });
  }
}

function isImage(kind: Kind<unknown> | object, _: unknown): _ is PackedImage {
  return kind === images;
}

function unlessCancelled(error: unknown): undefined {
  if (error instanceof CancelledError) throw error;
  return undefined;
}

/** An entry whose layer is gone is left out, and says nothing about the registry. */
function unlessLost(error: unknown): undefined {
  if (error instanceof LayerLost) return undefined;
  throw error;
}
