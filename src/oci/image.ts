import * as z from 'zod';
import type { ContainerSettings } from '../dockerfile/metadata.js';
import { type Platform, platformFrom } from '../dockerfile/platform.js';
import { type Digest, digestOf, type ImageId, imageIdOf } from './digest.js';
import {
  type Annotations,
  type Descriptor,
  describe,
  digestSchema,
  type Format,
  type Manifest,
  manifestOf,
  mediaTypes,
  parseJson,
} from './manifest.js';

/** One line of an image's history. Those without `empty_layer` stand for its layers, in order. */
export interface HistoryLine {
  readonly created?: string | undefined;
  readonly created_by?: string | undefined;
  readonly comment?: string | undefined;
  readonly empty_layer?: boolean | undefined;
}

/** A configuration blob, in the OCI or the Docker format. */
export interface ImageConfig {
  readonly created?: string | undefined;
  readonly author?: string | undefined;
  readonly architecture?: string | undefined;
  readonly os?: string | undefined;
  readonly variant?: string | undefined;
  readonly 'os.version'?: string | undefined;
  readonly config?: ContainerSettings | null | undefined;
  readonly rootfs: {
    readonly type: string;
    readonly diff_ids?: readonly Digest[] | null | undefined;
  };
  readonly history?: readonly HistoryLine[] | null | undefined;
}

/** An image as a value: a configuration, and the layers that it names. It may exist nowhere yet. */
export interface OciImage {
  readonly id: ImageId;
  /** The text that `id` is the hash of. */
  readonly text: string;
  readonly config: ImageConfig;
  readonly platform: Platform;
  /** The diff ID of each layer, lowest first. */
  readonly layers: readonly Digest[];
}

/** What an image's manifest adds to it. */
export interface Packaging {
  readonly format: Format;
  readonly annotations: Annotations;
}

const text = z.string().optional();
const texts = z.array(z.string()).nullish();

const configSchema = z.looseObject({
  created: text,
  author: text,
  architecture: text,
  os: text,
  variant: text,
  config: z.looseObject({ Env: texts, OnBuild: texts, Shell: texts, User: text }).nullish(),
  rootfs: z.object({ type: z.string(), diff_ids: z.array(digestSchema).nullish() }),
  history: z
    .array(z.looseObject({ created: text, created_by: text, empty_layer: z.boolean().optional() }))
    .nullish(),
});

/** Undefined for a text that is not an image's configuration. */
export function parseImage(configText: string, id?: ImageId): OciImage | undefined {
  const config = parseJson(configSchema, configText) as ImageConfig | undefined;
  return config && imageWith(config, configText, id);
}

export function imageOf(config: ImageConfig): OciImage {
  return imageWith(config, JSON.stringify(config));
}

function imageWith(config: ImageConfig, text: string, id = imageIdOf(digestOf(text))): OciImage {
  return { id, text, config, platform: platformFrom(config), layers: config.rootfs.diff_ids ?? [] };
}

/** The lines of an image's history, with exactly one that is not empty for each layer. */
export function historyOf({ config, layers }: OciImage): readonly HistoryLine[] {
  const history = config.history ?? [];
  const described = history.filter(({ empty_layer }) => !empty_layer).length;
  return described === layers.length ? history : layers.map(() => ({ created: config.created }));
}

/** The manifest of an image whose layers are these blobs. */
export function manifestFor(
  image: OciImage,
  { format, annotations }: Packaging,
  blobs: readonly Descriptor[],
): Manifest {
  const types = mediaTypes[format];
  const typeOf = ({ mediaType }: Descriptor): string =>
    mediaType === mediaTypes.oci.gzip || mediaType === mediaTypes.docker.gzip
      ? types.gzip
      : mediaType;
  return manifestOf({
    mediaType: types.manifest,
    config: describe(image.text, types.config),
    layers: blobs.map((blob) => ({
      mediaType: typeOf(blob),
      digest: blob.digest,
      size: blob.size,
    })),
    ...(format === 'oci' && Object.keys(annotations).length > 0 && { annotations }),
  });
}

export function formatOf({ mediaType }: Manifest): Format {
  return mediaType === mediaTypes.docker.manifest ? 'docker' : 'oci';
}
