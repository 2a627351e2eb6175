import type { ContainerSettings, Metadata } from '../dockerfile/metadata.js';
import { type Platform, platformParts } from '../dockerfile/platform.js';
import type { Unit } from '../plan/model.js';
import { hashOf, sortedEntries } from '../state/hash.js';
import { recipeKey } from './keys.js';
import type { Files, Outsider, Target } from './model.js';

export interface EndOfStage {
  readonly files: Files;
  readonly base: Outsider | undefined;
  readonly metadata: Metadata;
  readonly platform: Platform;
  readonly history: readonly string[];
}

/** In Docker's order. A base's other fields describe the container that it was committed from. */
const ociFields = [
  ...['User', 'ExposedPorts', 'Env', 'Entrypoint', 'Cmd', 'Volumes', 'WorkingDir', 'Labels'],
  ...['StopSignal', 'ArgsEscaped'],
];
const dockerFields = ['Healthcheck', 'OnBuild', 'Shell'];

/** Adds what the image's options say to its last stage. */
export function targetOf(
  { files, base, metadata, history, ...stage }: EndOfStage,
  unit: Unit,
  { labels, epoch }: { labels: Readonly<Record<string, string>>; epoch: number | undefined },
): Target {
  const { options } = unit.image;
  const written = { ...metadata.config, Labels: { ...metadata.config.Labels, ...labels } };
  const needsDocker = Object.keys(pick(written, dockerFields)).length > 0;
  const format = options.format ?? (needsDocker ? 'docker' : 'oci');
  // A last stage on the build platform still stands for the platform that was asked for.
  const { os, architecture, variant } = platformParts(
    options.platforms.length > 0 ? unit.platform : stage.platform,
  );
  const settings = {
    author: metadata.author,
    architecture,
    variant,
    os,
    'os.version': base?.image.config['os.version'],
    config: pick(written, format === 'oci' ? ociFields : [...ociFields, ...dockerFields]),
  };
  const annotations = format === 'oci' ? sorted(options.annotations) : {};
  const own = { settings, history, format, annotations, squash: options.squash, epoch };
  const definition = hashOf([own, base?.image.id]);
  return {
    fingerprint: recipeKey(files.key, definition),
    shape: hashOf([files.shape, definition]),
    files,
    base,
    ...own,
  };
}

/** Leaves out the fields that are empty, and sorts those that are maps. */
function pick(settings: ContainerSettings, names: readonly string[]): ContainerSettings {
  const fields = names.flatMap((name) => {
    const value = settings[name];
    if (!value || (typeof value === 'object' && Object.keys(value).length === 0)) return [];
    const isMap = typeof value === 'object' && !Array.isArray(value) && name !== 'Healthcheck';
    return [[name, isMap ? sorted({ ...value }) : value]];
  });
  return Object.fromEntries(fields);
}

function sorted<T>(values: Readonly<Record<string, T>>): Record<string, T> {
  return Object.fromEntries(sortedEntries(Object.entries(values)));
}
