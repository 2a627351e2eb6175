import type { ImageOptions } from '../config/options.js';
import type { Platform } from '../dockerfile/platform.js';
import { type Resources, resourceFlags } from './limits.js';

type Pairs = Iterable<readonly [string, string]>;

/** What one `buildah build` is told, beside its Dockerfile and context. */
export interface BuildSettings
  extends Resources,
    Partial<Pick<ImageOptions, 'format' | 'squash' | 'network' | 'secrets' | 'ssh'>> {
  readonly platform?: Platform | undefined;
  /** What TARGETPLATFORM is to be, where FROM names another platform. */
  readonly target?: Platform | undefined;
  readonly args?: Pairs;
  readonly annotations?: Pairs;
  /** Values for `--build-context`, by name. */
  readonly contexts?: Pairs;
  /** SOURCE_DATE_EPOCH. */
  readonly timestamp?: string | undefined;
}

/** Every flag is one word, `--name=value`, so that no value can be taken for a flag. */
export function buildFlags(settings: BuildSettings): string[] {
  const { format, network, timestamp } = settings;
  const platform = settings.target ?? settings.platform;
  const pairs = (flag: string, values: Pairs = []): string[] =>
    [...values].map(([name, value]) => `--${flag}=${name}=${value}`);
  return [
    ...Object.entries({ platform, format, network, timestamp }).flatMap(([flag, value]) =>
      value === undefined ? [] : [`--${flag}=${value}`],
    ),
    ...(settings.squash ? ['--squash'] : []),
    ...pairs('build-arg', settings.args),
    ...pairs('annotation', settings.annotations),
    ...pairs('build-context', settings.contexts),
    ...(settings.secrets ?? []).map(({ id, src, env }) =>
      src === undefined ? `--secret=id=${id},env=${env}` : `--secret=id=${id},src=${src}`,
    ),
    ...(settings.ssh ?? []).map((ssh) => `--ssh=${ssh}`),
    ...resourceFlags(settings),
  ];
}
