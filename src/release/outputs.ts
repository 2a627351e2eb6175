import { copyFileSync, mkdirSync, renameSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import type { Document } from '../attest/document.js';
import { pushArgs } from '../buildah/transfer.js';
import type { Output } from '../config/values.js';
import type { Platform } from '../dockerfile/platform.js';
import { fullName } from '../dockerfile/reference.js';
import { BuildError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import type { Tools } from '../execute/tools.js';
import { extract } from '../files/extract.js';
import type { Manifests, PackedImage } from '../layers/manifests.js';
import type { Digest } from '../oci/digest.js';
import type { Image } from '../plan/model.js';
import { complaintIn } from '../process/complaint.js';
import { execute } from '../process/execute.js';
import { allOf } from '../state/once.js';
import { writeDocuments } from './document-files.js';

export interface OutputSetting
  extends Pick<Tools, 'env' | 'scratch' | 'contexts' | 'buildah' | 'store' | 'trees' | 'loader'> {
  readonly manifests: Manifests;
  readonly signal: AbortSignal;
}

/** What an output is made of for one platform. */
export interface OutputSource {
  readonly platform: Platform;
  readonly packed: PackedImage;
  /** The layers of the image, or of the stage that the output names. */
  readonly layers: readonly Digest[];
  readonly documents: readonly Document[];
}

/** Writes images to places other than the store and registries. */
export class Outputs {
  /** Several images may share a layout or a folder. */
  readonly #inTurn = pLimit(1);

  constructor(private readonly setting: OutputSetting) {}

  async write(image: Image, output: Output, sources: readonly OutputSource[]): Promise<void> {
    const images = sources.map(({ packed }) => packed);
    await this.#inTurn(() => {
      if (output.type === 'files') return this.#files(output, sources);
      if (output.type === 'sbom' || output.type === 'provenance')
        return writeDocuments(this.setting, image, output, sources);
      return this.#image(image, output, images);
    });
    // A later image's context may hold what was just written.
    this.setting.contexts.forget();
  }

  async #files(
    { dest = '', path: source = '/' }: Output,
    sources: readonly OutputSource[],
  ): Promise<void> {
    for (const { platform, layers } of sources) {
      const folder = sources.length > 1 ? path.join(dest, platform.replaceAll('/', '_')) : dest;
      await extract(await this.setting.trees.of(layers), source, folder, this.setting.signal);
    }
  }

  async #image(
    image: Image,
    { type, dest = '' }: Output,
    images: readonly PackedImage[],
  ): Promise<void> {
    const { buildah, store, loader, scratch, signal } = this.setting;
    await allOf(images.map((packed) => loader.load(packed.image, packed)));
    const ids = images.map((packed) => packed.image.id);
    const id = await store.idFor(ids);
    const names = image.options.tags.map((tag) =>
      fullName(tag, type.startsWith('docker') ? 'docker.io' : undefined),
    );
    await scratch.use(async (folder) => {
      // buildah reads a colon in a path as the start of a name, so it gets a plain, relative one.
      const push = (transport: string, name: string | undefined): Promise<string> => {
        const to = [transport, 'out', ...(name ? [name] : [])].join(':');
        const args =
          ids.length > 1
            ? ['manifest', 'push', '--quiet', '--all', '--', id, to]
            : pushArgs(id, to);
        return buildah.ask(`write ${shortPath(dest) || 'the image for Docker'}`, args, {
          signal,
          cwd: folder,
        });
      };
      const out = path.join(folder, 'out');
      if (type === 'oci-layout') {
        mkdirSync(dest, { recursive: true });
        symlinkSync(dest, out);
        for (const name of names.length > 0 ? names : [undefined]) await push('oci', name);
        return;
      }
      await push(type === 'oci-archive' ? type : 'docker-archive', names[0]);
      if (type === 'docker') return this.#load(out, names);
      // The old archive stays whole until the new one is.
      const draft = `${dest}.${process.pid}.tmp`;
      mkdirSync(path.dirname(dest), { recursive: true });
      copyFileSync(out, draft);
      renameSync(draft, dest);
    });
  }

  async #load(archive: string, [first, ...others]: readonly string[]): Promise<void> {
    const { env, signal } = this.setting;
    const commands = [
      ['load', '--input', archive],
      ...others.map((name) => ['tag', first ?? '', name]),
    ];
    for (const args of commands) {
      const { status, stderr } = await execute('docker', args, { env, signal });
      if (status !== 0)
        throw new BuildError(`cannot load the image into Docker: ${complaintIn(stderr)}`);
    }
  }
}
