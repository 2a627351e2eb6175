// An entry of the cache repository is a manifest. Its record is an annotation, and its layers are
// the blobs that the record needs, so that the registry keeps them for as long as the entry.
import { type Digest, isDigest } from '../oci/digest.js';
import {
  type Descriptor,
  describe,
  type Manifest,
  manifestOf,
  mediaTypes,
} from '../oci/manifest.js';

/** The version of the repository's layout starts every tag. */
const prefix = 'v2-';

const names = {
  record: 'dev.zpipe.record',
  key: 'dev.zpipe.key',
  diffId: 'dev.zpipe.diff-id',
  created: 'org.opencontainers.image.created',
};

/** Some registries take only what looks like an image, with a configuration and at least one layer. */
export const placeholder = Buffer.from(
  '{"architecture":"unknown","os":"unknown","config":{},"rootfs":{"type":"layers","diff_ids":[]}}',
);
export const placeholderBlob = describe(placeholder, mediaTypes.oci.config);

export interface Entry {
  readonly record: unknown;
  /** The blobs of layers, by their diff IDs. */
  readonly layers: ReadonlyMap<Digest, Descriptor>;
  /** A blob with data that is too large for an annotation. */
  readonly data: Descriptor | undefined;
}

export function tagOf(kind: string, key: string): string {
  return `${prefix}${kind}-${key}`;
}

/** Undefined for a tag that is not of this layout. */
export function partsOfTag(tag: string): { kind: string; key: string } | undefined {
  const [, kind, key] = new RegExp(`^${prefix}([a-z]+)-(.+)$`).exec(tag) ?? [];
  return kind && key ? { kind, key } : undefined;
}

/** When an entry was stored. Undefined for a manifest that is not the entry for this tag. */
export function createdOf(tag: string, { annotations }: Manifest): string | undefined {
  return annotations[names.key] === tag ? annotations[names.created] : undefined;
}

/** Each entry has a digest of its own, so that deleting one takes no other with it. */
export function manifestOfEntry(tag: string, { record, layers, data }: Entry): Manifest {
  const blobs = [...layers].map(([diffId, { digest, size }]) => ({
    mediaType: mediaTypes.oci.gzip,
    digest,
    size,
    annotations: { [names.diffId]: diffId },
  }));
  const all = [...blobs, ...(data ? [data] : [])];
  return manifestOf({
    mediaType: mediaTypes.oci.manifest,
    config: placeholderBlob,
    layers: all.length > 0 ? all : [{ ...placeholderBlob, mediaType: mediaTypes.oci.tar }],
    annotations: {
      [names.key]: tag,
      [names.created]: new Date().toISOString(),
      [names.record]: JSON.stringify(record),
    },
  });
}

/** Undefined for a manifest that is not the entry for this tag. */
export function entryOf(tag: string, { annotations, layers }: Manifest): Entry | undefined {
  if (annotations[names.key] !== tag) return undefined;
  const named = layers.flatMap((blob): [Digest, Descriptor][] => {
    const diffId = blob.annotations?.[names.diffId];
    return isDigest(diffId) ? [[diffId, blob]] : [];
  });
  const data = layers.find((blob) => !blob.annotations && blob.digest !== placeholderBlob.digest);
  try {
    return { record: JSON.parse(annotations[names.record] ?? ''), layers: new Map(named), data };
  } catch {
    return undefined;
  }
}
