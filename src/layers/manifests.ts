import path from 'node:path';
import type { Buildah } from '../buildah/buildah.js';
import { exportImage } from '../buildah/transfer.js';
import { type Digest, hexOf, type ImageId } from '../oci/digest.js';
import { manifestFor, type OciImage, type Packaging } from '../oci/image.js';
import { type Descriptor, type Manifest, parseManifest } from '../oci/manifest.js';
import { allOf, Once } from '../state/once.js';
import type { Shelf } from '../state/state.js';
import type { Blobs } from './blobs.js';
import type { BuildRecord } from './build-record.js';
import type { LayerPlaces } from './layers.js';

/** An image with all that its manifest is made from. */
export interface PackedImage extends Packaging {
  readonly image: OciImage;
  /** The manifest that other machines know it by, so that all publish one digest. */
  readonly manifest?: Manifest | undefined;
  /** How it was first made. An earlier release of zpipe kept no such record. */
  readonly record?: BuildRecord | undefined;
  /** Set for an image that buildah put together for an earlier release of zpipe. */
  readonly isBuildahs?: boolean | undefined;
}

/** Gives images the manifests with which they go into registries. */
export class Manifests {
  readonly #exported = new Once<ImageId, Manifest>();
  readonly #shelf: Shelf<string>;

  constructor(
    private readonly blobs: Blobs,
    private readonly places: LayerPlaces,
    private readonly buildah: Buildah,
  ) {
    this.#shelf = buildah.state.shelf('exported-manifests');
  }

  /** Compresses the layers that have no blob yet. */
  async of(packed: PackedImage): Promise<Manifest> {
    const { image, manifest, isBuildahs } = packed;
    if (manifest) return manifest;
    if (!isBuildahs) return this.anew(packed);
    const known = parseManifest(this.#shelf.get(image.id) ?? '');
    return known ?? this.#exported.run(image.id, () => this.#export(packed));
  }

  /** A manifest of the blobs that are at hand now, whatever the image had before. */
  async anew(packed: PackedImage): Promise<Manifest> {
    const { image, format } = packed;
    const blobs = await allOf(image.layers.map((diffId) => this.blobs.of(diffId, format)));
    return manifestFor(image, packed, blobs);
  }

  /** Spares the export, if one of the repositories has what the earlier release published. */
  async recall(
    { image, manifest, isBuildahs }: PackedImage,
    repositories: readonly string[],
  ): Promise<void> {
    if (manifest || !isBuildahs || this.#shelf.has(image.id)) return;
    const published = this.buildah.state.shelf<Descriptor>('manifests').get(image.id);
    for (const repository of published ? repositories : []) {
      const found = await this.places.client
        .manifest(`${repository}@${published?.digest}`)
        .catch(() => undefined);
      if (!found) continue;
      for (const [diffId, blob] of blobsOf(image, found))
        this.blobs.learn(diffId, blob, repository);
      return this.#shelf.set(image.id, found.text);
    }
  }

  /** Only buildah's own compression gives such an image the digest that it had. */
  async #export(packed: PackedImage): Promise<Manifest> {
    const { scratch, disk, signal, store } = this.places;
    const { image } = packed;
    if (!store.has(image.id)) return this.anew(packed);
    return scratch.use(async (folder) => {
      const manifest = await exportImage(this.buildah, image.id, folder, signal);
      for (const [diffId, blob] of new Map(blobsOf(image, manifest))) {
        disk.keep(path.join(folder, hexOf(blob.digest)), blob.digest);
        this.blobs.learn(diffId, blob);
      }
      this.#shelf.set(image.id, manifest.text);
      return manifest;
    });
  }
}

/** Each layer of an image, with its blob in a manifest of that image. */
export function blobsOf({ layers }: OciImage, manifest: Manifest): [Digest, Descriptor][] {
  if (layers.length !== manifest.layers.length) return [];
  return layers.map((diffId, at) => [diffId, manifest.layers[at] as Descriptor]);
}
