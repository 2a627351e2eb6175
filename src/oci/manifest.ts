import * as z from 'zod';
import { type Platform, platformFor, platformFrom, platformParts } from '../dockerfile/platform.js';
import { type Digest, digestOf, isDigest } from './digest.js';

export type Format = 'oci' | 'docker';

export const mediaTypes = {
  oci: {
    index: 'application/vnd.oci.image.index.v1+json',
    manifest: 'application/vnd.oci.image.manifest.v1+json',
    config: 'application/vnd.oci.image.config.v1+json',
    tar: 'application/vnd.oci.image.layer.v1.tar',
    gzip: 'application/vnd.oci.image.layer.v1.tar+gzip',
  },
  docker: {
    index: 'application/vnd.docker.distribution.manifest.list.v2+json',
    manifest: 'application/vnd.docker.distribution.manifest.v2+json',
    config: 'application/vnd.docker.container.image.v1+json',
    tar: 'application/vnd.docker.image.rootfs.diff.tar',
    gzip: 'application/vnd.docker.image.rootfs.diff.tar.gzip',
  },
} as const;

export type Annotations = Readonly<Record<string, string>>;

/** How one manifest names another, or a blob. */
export interface Descriptor {
  readonly mediaType: string;
  readonly digest: Digest;
  readonly size: number;
  readonly annotations?: Annotations | undefined;
  readonly artifactType?: string | undefined;
  /** Where a layer that registries do not hold is fetched from. */
  readonly urls?: readonly string[] | undefined;
  readonly platform?:
    | { readonly os: string; readonly architecture: string; readonly variant?: string | undefined }
    | undefined;
}

/** An image's manifest, or a list of manifests. */
export interface Manifest {
  /** Exactly the text that `digest` is the hash of. */
  readonly text: string;
  readonly mediaType: string;
  readonly digest: Digest;
  readonly size: number;
  /** Undefined for a list. */
  readonly config: Descriptor | undefined;
  readonly layers: readonly Descriptor[];
  /** The members of a list. */
  readonly entries: readonly Descriptor[];
  readonly annotations: Annotations;
  readonly artifactType: string | undefined;
  readonly subject: Descriptor | undefined;
}

export const digestSchema = z.custom<Digest>(isDigest, 'not a SHA-256 digest');

const annotationsSchema = z.record(z.string(), z.string());

export const descriptorSchema = z.object({
  mediaType: z.string().default(''),
  digest: digestSchema,
  size: z.number(),
  annotations: annotationsSchema.optional(),
  artifactType: z.string().optional(),
  urls: z.array(z.string()).optional(),
  platform: z
    .object({ os: z.string(), architecture: z.string(), variant: z.string().optional() })
    .optional(),
});

const manifestSchema = z.object({
  schemaVersion: z.literal(2),
  mediaType: z.string().optional(),
  artifactType: z.string().optional(),
  config: descriptorSchema.optional(),
  layers: z.array(descriptorSchema).nullish(),
  manifests: z.array(descriptorSchema).nullish(),
  annotations: annotationsSchema.nullish(),
  subject: descriptorSchema.optional(),
});

/** Reads JSON of a known shape. Undefined for any other text. */
export function parseJson<T>(schema: z.ZodType<T>, text: string): T | undefined {
  try {
    return schema.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}

/** Undefined for a text that is no manifest, or one of Docker's retired first schema. */
export function parseManifest(text: string): Manifest | undefined {
  const written = parseJson(manifestSchema, text);
  if (!written) return undefined;
  const implied = written.config ? mediaTypes.oci.manifest : mediaTypes.oci.index;
  return {
    text,
    ...describe(text, written.mediaType ?? implied),
    config: written.config,
    layers: written.layers ?? [],
    entries: written.manifests ?? [],
    annotations: written.annotations ?? {},
    artifactType: written.artifactType,
    subject: written.subject,
  };
}

/** A manifest of zpipe's own, from its fields in the order in which they are to be written. */
export function manifestOf(fields: Readonly<Record<string, unknown>>): Manifest {
  const manifest = parseManifest(JSON.stringify({ schemaVersion: 2, ...fields }));
  if (!manifest) throw new Error('zpipe wrote a manifest that it cannot read');
  return manifest;
}

export function describe(content: string | Uint8Array, mediaType: string): Descriptor {
  return { mediaType, digest: digestOf(content), size: Buffer.byteLength(content) };
}

/** The bytes that a pull of an image downloads. */
export function sizeOf({ config, layers }: Manifest): number {
  return layers.reduce((sum, { size }) => sum + size, config?.size ?? 0);
}

/** Only the fields that name the content. */
export function bare({ mediaType, digest, size }: Omit<Descriptor, 'annotations'>): Descriptor {
  return { mediaType, digest, size };
}

/** A list's best entry for a platform. */
export function entryFor(list: Manifest, wanted: Platform): Descriptor | undefined {
  const offered = list.entries.map(({ platform }) => platformFrom(platform ?? {}));
  const best = platformFor(offered, wanted);
  return best === undefined ? undefined : list.entries[offered.indexOf(best)];
}

/** A fresh list of exactly these images. The same images always give the same text. */
export function indexOf(images: readonly (readonly [Platform, Descriptor])[]): Manifest {
  const isDocker = images.every(([, { mediaType }]) => mediaType === mediaTypes.docker.manifest);
  return manifestOf({
    mediaType: mediaTypes[isDocker ? 'docker' : 'oci'].index,
    manifests: images.map(([platform, image]) => ({
      ...bare(image),
      platform: platformParts(platform),
    })),
  });
}
