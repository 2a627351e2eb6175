import { statSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import type { Store } from '../buildah/store.js';
import { type Digest, hexOf, type ImageId } from '../oci/digest.js';
import { manifestFor, type OciImage, type Packaging } from '../oci/image.js';
import { type Descriptor, mediaTypes } from '../oci/manifest.js';
import { allOf, Once } from '../state/once.js';
import { type Scratch, writing } from '../state/scratch.js';
import type { Layers } from './layers.js';

/** Brings images into buildah's store, and hands it only the layers that it lacks. */
export class Loader {
  readonly #loads = new Once<ImageId, void>();
  /** The load that is bringing each layer in right now. */
  readonly #arriving = new Map<Digest, Promise<unknown>>();
  readonly #inParallel = pLimit(4);

  constructor(
    private readonly layers: Layers,
    private readonly store: Store,
    private readonly scratch: Scratch,
    private readonly signal: AbortSignal,
  ) {}

  async load(image: OciImage, packaging: Packaging): Promise<void> {
    if (!this.store.has(image.id))
      await this.#loads.run(image.id, () => this.#load(image, packaging));
  }

  /** buildah pulls every base itself, so that its signature policy holds. */
  async pullBases(diffIds: readonly Digest[]): Promise<void> {
    const lacking = diffIds.filter((diffId) => !this.store.imageWith(diffId));
    await allOf(lacking.flatMap((diffId) => this.layers.baseOf(diffId)?.pull() ?? []));
  }

  async #load(image: OciImage, packaging: Packaging): Promise<void> {
    const lacking = (): Digest[] => image.layers.filter((diffId) => !this.store.imageWith(diffId));
    await this.pullBases(image.layers);
    const others = (): Promise<unknown>[] =>
      lacking().flatMap((one) => this.#arriving.get(one) ?? []);
    while (others().length > 0) await Promise.allSettled(others());
    if (this.store.has(image.id)) return;

    const own = [...new Set(lacking())];
    const loading = this.#import(image, packaging, own).finally(() => {
      for (const diffId of own) this.#arriving.delete(diffId);
    });
    for (const diffId of own) this.#arriving.set(diffId, loading);
    await loading;
  }

  async #import(image: OciImage, packaging: Packaging, own: readonly Digest[]): Promise<void> {
    const tars = new Map(
      await allOf(own.map(async (one) => [one, await this.layers.tar(one)] as const)),
    );
    const descriptorOf = (digest: Digest): Descriptor => {
      const tar = tars.get(digest);
      // buildah finds a layer of its store by the diff ID alone.
      return {
        mediaType: mediaTypes[packaging.format].tar,
        digest,
        size: tar ? statSync(tar).size : -1,
      };
    };
    await this.scratch.use(async (folder) => {
      const files = {
        version: 'Directory Transport Version: 1.1\n',
        'manifest.json': manifestFor(image, packaging, image.layers.map(descriptorOf)).text,
        [image.id]: image.text,
      };
      writing(folder, () => {
        for (const [name, text] of Object.entries(files))
          writeFileSync(path.join(folder, name), text);
        for (const [diffId, tar] of tars) symlinkSync(tar, path.join(folder, hexOf(diffId)));
      });
      await this.#inParallel(() => this.store.import(image, folder, this.signal));
    });
  }
}
