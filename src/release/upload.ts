import { readFileSync } from 'node:fs';
import path from 'node:path';
import { bareId } from '../buildah/image-config.js';
import { exportImage } from '../buildah/transfer.js';
import type { Results } from '../cache/cache.js';
import type { Image } from '../plan/model.js';
import {
  type Descriptor,
  describe,
  parseManifest,
  writeImageFolder,
} from '../registry/manifest.js';
import { withFilesOf } from '../run/extract.js';
import type { Session } from '../run/session.js';
import type { Built } from '../run/unit-builder.js';
import { hashOf } from '../state/hash.js';
import { artifactWriter } from './wasm.js';

/** Puts images into repositories by digest, which moves no tag. */
export class Uploader {
  constructor(
    private readonly session: Session,
    private readonly results: Results,
  ) {}

  /** Asks each repository whether it would take an upload, and leaves nothing in it. */
  checkAccess(repositories: readonly string[]): Promise<void> {
    return this.session.scratch.use(async (folder) => {
      // The layer is not what its digest says, so skopeo breaks off once the upload was let in.
      const layer = describe('z'.repeat(4096), 'application/vnd.oci.image.layer.v1.tar');
      const config = describe('{}', 'application/vnd.oci.image.config.v1+json');
      const blobs = {
        [bareId(config.digest)]: '{}',
        [bareId(layer.digest)]: ' '.repeat(layer.size),
      };
      writeImageFolder(
        folder,
        JSON.stringify({ schemaVersion: 2, config, layers: [layer] }),
        blobs,
      );
      await allOf(
        repositories.map((repository) => this.session.skopeo.tryUpload(folder, repository)),
      );
    });
  }

  /** Uploads one platform's image to the repositories that lack it. */
  async image(
    image: Image,
    { final, result }: Built,
    repositories: readonly string[],
  ): Promise<Descriptor> {
    const { skopeo, scratch, state } = this.session;
    const isArtifact = artifactWriter(image) !== undefined;
    // Every machine that takes the image from the cache then publishes the same digest.
    const remote = isArtifact ? undefined : await this.results.remoteOf(final, result);
    if (remote) {
      const { digest } = remote.manifest;
      await this.#whereMissing(repositories, digest, (name) => skopeo.copy(remote.name, name));
      return remote.manifest;
    }
    const shelf = state.shelf<Descriptor>('manifests');
    const key = isArtifact ? hashOf(['artifact', result.id, image.options.annotations]) : result.id;
    const known = shelf.get(key);
    if (known && (await this.#lacking(repositories, known.digest)).length === 0) return known;
    return scratch.use(async (folder) => {
      const { mediaType, digest, size } = parseManifest(await this.#export(image, result, folder));
      shelf.set(key, { mediaType, digest, size });
      await this.#whereMissing(repositories, digest, (name) => skopeo.upload(folder, name));
      return { mediaType, digest, size };
    });
  }

  /** Uploads a manifest list, whose images are already there. */
  list(index: string, repositories: readonly string[]): Promise<Descriptor> {
    const manifest = parseManifest(index);
    return this.session.scratch.use(async (folder) => {
      writeImageFolder(folder, index);
      await this.#whereMissing(repositories, manifest.digest, (name) =>
        this.session.skopeo.upload(folder, name),
      );
      return manifest;
    });
  }

  async #export(image: Image, result: Built['result'], folder: string): Promise<string> {
    const { session, results } = this;
    await result.fetch();
    const write = artifactWriter(image);
    if (!write) return exportImage(session.buildah, result.id, folder, session.signal);
    await withFilesOf(session, results, result, '/', (files) => write(files, folder));
    return readFileSync(path.join(folder, 'manifest.json'), 'utf8');
  }

  async #lacking(repositories: readonly string[], digest: string): Promise<string[]> {
    const names = repositories.map((repository) => `${repository}@${digest}`);
    const there = await allOf(names.map((name) => this.session.skopeo.holds(name, digest)));
    return names.filter((_, at) => !there[at]);
  }

  async #whereMissing(
    repositories: readonly string[],
    digest: string,
    send: (name: string) => Promise<void>,
  ): Promise<void> {
    await allOf((await this.#lacking(repositories, digest)).map(send));
  }
}

/** Like Promise.all, but a failure is thrown only once nothing runs any more. */
export async function allOf<T>(promises: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
