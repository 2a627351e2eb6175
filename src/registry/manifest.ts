import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import {
  type Platform,
  type PlatformParts,
  platformFor,
  platformFrom,
  platformParts,
} from '../dockerfile/platform.js';
import { sha256 } from '../state/hash.js';

const ociManifest = 'application/vnd.oci.image.manifest.v1+json';
const ociIndex = 'application/vnd.oci.image.index.v1+json';
const dockerManifest = 'application/vnd.docker.distribution.manifest.v2+json';
const dockerList = 'application/vnd.docker.distribution.manifest.list.v2+json';

/** How one manifest names another, or a blob. */
export interface Descriptor {
  readonly mediaType: string;
  readonly digest: string;
  readonly size: number;
}

/** An image's manifest, or a list of them. */
export interface Manifest extends Descriptor {
  /** The image's ID. Undefined for a list. */
  readonly id: string | undefined;
  readonly entries: readonly (Descriptor & { readonly platform?: PlatformParts })[];
}

export function parseManifest(text: string): Manifest {
  const written: { mediaType?: string; config?: Descriptor; manifests?: Manifest['entries'] } =
    JSON.parse(text);
  return {
    ...describe(text, written.mediaType ?? (written.manifests ? ociIndex : ociManifest)),
    id: written.config?.digest.replace(/^sha256:/, ''),
    entries: written.manifests ?? [],
  };
}

export function describe(content: string, mediaType: string): Descriptor {
  return { mediaType, digest: `sha256:${sha256(content)}`, size: Buffer.byteLength(content) };
}

/** The digest of a list's best entry for a platform. */
export function entryFor(list: Manifest, wanted: Platform): string | undefined {
  const offered = list.entries.map(({ platform }) => platformFrom(platform ?? {}));
  const best = platformFor(offered, wanted);
  return best === undefined ? undefined : list.entries[offered.indexOf(best)]?.digest;
}

/** A fresh list of exactly these images. The same images always give the same text. */
export function indexOf(images: readonly (readonly [Platform, Descriptor])[]): string {
  const isDocker = images.every(([, { mediaType }]) => mediaType === dockerManifest);
  const manifests = images.map(([platform, { mediaType, digest, size }]) => ({
    ...{ mediaType, digest, size },
    platform: platformParts(platform),
  }));
  return JSON.stringify({
    schemaVersion: 2,
    mediaType: isDocker ? dockerList : ociIndex,
    manifests,
  });
}

/** Writes what buildah and skopeo read as `dir:`. Blobs are given by their hashes. */
export function writeImageFolder(
  folder: string,
  manifest: string,
  blobs: Readonly<Record<string, string | Uint8Array>> = {},
): void {
  mkdirSync(folder, { recursive: true });
  const files = {
    ...blobs,
    version: 'Directory Transport Version: 1.1\n',
    'manifest.json': manifest,
  };
  for (const [name, content] of Object.entries(files))
    writeFileSync(path.join(folder, name), content);
}
