import { type Blobs, despiteLostBlobs } from '../layers/blobs.js';
import { blobsOf, type Manifests, type PackedImage } from '../layers/manifests.js';
import type { Transfers } from '../layers/transfers.js';
import type { Trees } from '../layers/trees.js';
import { hexOf } from '../oci/digest.js';
import { type Descriptor, type Manifest, parseManifest } from '../oci/manifest.js';
import type { Image } from '../plan/model.js';
import type { RegistryClient } from '../registry/client.js';
import { allOf, Once } from '../state/once.js';
import { artifactMaker } from './wasm.js';

export interface UploadSetting {
  readonly client: RegistryClient;
  readonly transfers: Transfers;
  readonly blobs: Blobs;
  readonly manifests: Manifests;
  readonly trees: Trees;
}

/** One platform's image, with all its blobs in the repositories that it goes to. */
export interface Staged {
  readonly manifest: Manifest;
  readonly bytesSent: number;
}

/** Puts images into repositories by digest, which moves no tag. */
export class Uploader {
  readonly #held = new Once<string, boolean>();

  constructor(private readonly setting: UploadSetting) {}

  /** Sends an image's blobs to the repositories that lack its manifest. */
  async stage(image: Image, packed: PackedImage, repositories: readonly string[]): Promise<Staged> {
    const { manifests, blobs, trees } = this.setting;
    const makeArtifact = artifactMaker(image);
    if (makeArtifact) {
      const artifact = await makeArtifact(await trees.of(packed.image.layers));
      const manifest = parseManifest(artifact.manifest) as Manifest;
      const parts = [manifest.config ?? [], manifest.layers].flat();
      return this.#whereMissing(manifest, repositories, (repository) =>
        parts.map((part) =>
          this.sendBytes(repository, part, artifact.blobs[hexOf(part.digest)] as Buffer),
        ),
      );
    }
    await manifests.recall(packed, repositories);
    return despiteLostBlobs(async (isRetry) => {
      const manifest = await (isRetry ? manifests.anew(packed) : manifests.of(packed));
      return this.#whereMissing(manifest, repositories, (repository) => [
        this.sendBytes(repository, manifest.config as Descriptor, Buffer.from(packed.image.text)),
        ...blobsOf(packed.image, manifest).map(([diffId, blob]) =>
          blobs.send(diffId, blob, repository),
        ),
      ]);
    });
  }

  /** Uploads a manifest whose blobs, or whose images, are already there. */
  async putManifest(manifest: Manifest, repositories: readonly string[]): Promise<void> {
    const lacking = await this.#lacking(manifest, repositories);
    await allOf(
      lacking.map((one) => this.setting.client.putManifest(`${one}@${manifest.digest}`, manifest)),
    );
  }

  sendBytes(repository: string, descriptor: Descriptor, bytes: Uint8Array): Promise<number> {
    return this.setting.transfers.uploadBytes(repository, descriptor, bytes);
  }

  async #whereMissing(
    manifest: Manifest,
    repositories: readonly string[],
    send: (repository: string) => Promise<number>[],
  ): Promise<Staged> {
    const sent = await allOf((await this.#lacking(manifest, repositories)).flatMap(send));
    return { manifest, bytesSent: sent.reduce((sum, bytes) => sum + bytes, 0) };
  }

  async #lacking({ digest }: Manifest, repositories: readonly string[]): Promise<string[]> {
    const holds = (name: string): Promise<boolean> =>
      this.#held.run(name, async () => (await this.setting.client.digestOf(name)) === digest);
    const there = await allOf(repositories.map((repository) => holds(`${repository}@${digest}`)));
    return repositories.filter((_, at) => !there[at]);
  }
}
