// What the cache keeps. Each kind has a shelf of its name here, and tags with its name in a registry.
import * as z from 'zod';
import { buildRecordSchema } from '../layers/build-record.js';
import type { PackedImage } from '../layers/manifests.js';
import type { Branded, Digest } from '../oci/digest.js';
import { parseImage } from '../oci/image.js';
import { digestSchema, type Manifest, parseManifest } from '../oci/manifest.js';
import { hashOf } from '../state/hash.js';
import { keyVersion } from '../steps/keys.js';

export interface Kind<T> {
  readonly name: string;
  /** Undefined for anything that is not such a record. */
  read(stored: unknown): T | undefined;
  write(value: T): unknown;
  /** A record counts only while these can be had. */
  layersOf(value: T): readonly Digest[];
}

/** A kind whose records are plain data. */
export function plainKind<T>(
  name: string,
  schema: () => z.ZodType<T>,
  layersOf: Kind<T>['layersOf'] = () => [],
): Kind<T> {
  let made: z.ZodType<T> | undefined;
  const read = (stored: unknown): T | undefined => {
    made ??= schema();
    return made.safeParse(stored).data;
  };
  return { name, read, write: (value) => value, layersOf };
}

/** The hash of what files are, whichever way they were made. */
export type ContentKey = Branded<'content key'>;

export function contentKey(...parts: readonly unknown[]): ContentKey {
  return hashOf([keyVersion, 'content', ...parts]) as ContentKey;
}

export interface SnapshotLayer {
  readonly diffId: Digest;
  /** Its line in the history. A base's layers have none here. */
  readonly description?: string | undefined;
  readonly created?: string | undefined;
  /** A small copy, which becomes part of the layer of a RUN right after it. */
  readonly isSmall?: boolean | undefined;
}

/** What a step gave: the layers of its stage up to there. */
export interface Snapshot {
  readonly key: ContentKey;
  readonly layers: readonly SnapshotLayer[];
  /** The hash of what the step took from other stages and images. It is also the key of a listing. */
  readonly taken?: string | undefined;
  /** Its files changed while it was made, so it stands for no key. */
  readonly isTainted?: boolean | undefined;
}

export function diffIdsOf({ layers }: Pick<Snapshot, 'layers'>): Digest[] {
  return layers.map(({ diffId }) => diffId);
}

/** Layers that are known by their diff IDs alone. */
export function snapshotOf(layers: readonly SnapshotLayer[]): Snapshot {
  return { key: contentKey(diffIdsOf({ layers })), layers };
}

/** By recipe key, and for a RUN also by content key. */
export const steps = plainKind<Snapshot>(
  'step',
  () =>
    z.object({
      key: z.custom<ContentKey>((key) => typeof key === 'string'),
      layers: z.array(
        z.object({
          diffId: digestSchema,
          description: z.string().optional(),
          created: z.string().optional(),
          isSmall: z.boolean().optional(),
        }),
      ),
      taken: z.string().optional(),
    }),
  diffIdsOf,
);

/** A layer that zpipe wrote, by the hash of its files. */
export const writtenLayers = plainKind(
  'layer',
  () => z.object({ diffId: digestSchema, created: z.string() }),
  ({ diffId }) => [diffId],
);

/** That an image has passed its tests, by the hash of both. */
export const passedTests = plainKind('test', () => z.literal(true));

const storedImage = z.object({
  config: z.string(),
  format: z.enum(['oci', 'docker']),
  annotations: z.record(z.string(), z.string()),
  manifest: z.string().optional(),
  isBuildahs: z.boolean().optional(),
  // The image is of use even with a record of a later version.
  record: buildRecordSchema.optional().catch(undefined),
});

/** By fingerprint, and by ID. */
export const images: Kind<PackedImage> = {
  name: 'image',
  read(stored) {
    const { data } = storedImage.safeParse(stored);
    const image = data && parseImage(data.config);
    if (!data || !image) return undefined;
    const { format, annotations, isBuildahs, record } = data;
    return { image, format, annotations, isBuildahs, record, manifest: manifestIn(data.manifest) };
  },
  write: ({ image, format, annotations, manifest, isBuildahs, record }) => ({
    config: image.text,
    format,
    annotations,
    manifest: manifest?.text,
    isBuildahs,
    record,
  }),
  layersOf: ({ image }) => image.layers,
};

function manifestIn(text: string | undefined): Manifest | undefined {
  return text === undefined ? undefined : parseManifest(text);
}
