// Moving images into the store and out of it.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Platform } from '../dockerfile/platform.js';
import { BuildError } from '../errors/errors.js';
import { type Digest, hexOf, type ImageId, parseImageId } from '../oci/digest.js';
import type { OciImage } from '../oci/image.js';
import { type Descriptor, type Manifest, parseManifest } from '../oci/manifest.js';
import type { Buildah } from './buildah.js';

export interface PullRequest {
  readonly policy: 'missing' | 'always' | 'never';
  readonly platform?: Platform | undefined;
  /** How to reach the registry. */
  readonly access: readonly string[];
}

/** The arguments of a pull, which prints the image's ID. Retrying is left to the caller. */
export function pullArgs(name: string, { policy, platform, access }: PullRequest): string[] {
  const forPlatform = platform ? [`--platform=${platform}`] : [];
  return [
    'pull',
    '--quiet',
    '--retry=0',
    `--policy=${policy}`,
    ...forPlatform,
    ...access,
    '--',
    name,
  ];
}

/** The arguments of a push. `destination` starts with its transport, such as `docker://`. */
export function pushArgs(id: string, destination: string, flags: readonly string[] = []): string[] {
  return ['push', '--quiet', '--retry=0', ...flags, '--', id, destination];
}

/** The ID on the last line that buildah printed. */
export function printedId(output: string): ImageId {
  const id = parseImageId(output.trim().split('\n').at(-1) ?? '');
  if (!id)
    throw new BuildError(`buildah printed no image ID: ${JSON.stringify(output.slice(-200))}`);
  return id;
}

/** Writes an image into `folder` as buildah would publish it. Each blob's file is named by its hash. */
export async function exportImage(
  buildah: Buildah,
  id: ImageId,
  folder: string,
  signal: AbortSignal | undefined,
): Promise<Manifest> {
  const args = pushArgs(id, `dir:${folder}`, ['--disable-compression=false']);
  await buildah.ask(`export the image ${id.slice(0, 12)}`, args, { signal });
  return manifestIn(path.join(folder, 'manifest.json'));
}

/** Writes one layer of an image into `folder`, and gives its blob with the path of that. */
export async function exportLayer(
  buildah: Buildah,
  { id, layers }: OciImage,
  diffId: Digest,
  folder: string,
  signal: AbortSignal,
): Promise<[blob: Descriptor, file: string]> {
  const fileOf = (digest: Digest): string => path.join(folder, 'out/blobs/sha256', hexOf(digest));
  // buildah passes over each layer that the layout seems to have. It insists on gzip, but not on work.
  mkdirSync(path.dirname(fileOf(diffId)), { recursive: true });
  for (const other of layers) if (other !== diffId) writeFileSync(fileOf(other), '');
  const args = pushArgs(id, 'oci:out', ['--compression-format=gzip', '--compression-level=0']);
  await buildah.ask(`export a layer of ${id.slice(0, 12)}`, args, { signal, cwd: folder });
  const [top] = manifestIn(path.join(folder, 'out/index.json')).entries;
  const blob = top && manifestIn(fileOf(top.digest)).layers[layers.indexOf(diffId)];
  if (!blob) throw new BuildError(`buildah did not export the layer ${diffId}`);
  return [blob, fileOf(blob.digest)];
}

function manifestIn(file: string): Manifest {
  const manifest = parseManifest(readFileSync(file, 'utf8'));
  if (!manifest) throw new BuildError('buildah wrote a manifest that cannot be read');
  return manifest;
}
