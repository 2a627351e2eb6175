import { isDeepStrictEqual } from 'node:util';
import { type ContainerSettings, inheritedSettings } from '../dockerfile/metadata.js';
import { platformFrom } from '../dockerfile/platform.js';
import type { OciImage } from '../oci/image.js';
import type { Target } from '../steps/model.js';

/** Whether an earlier image has the platform and the configuration that Docker would give it. */
export function hasSameSettings({ config, platform }: OciImage, { settings }: Target): boolean {
  return (
    platform === platformFrom(settings) &&
    isDeepStrictEqual(essenceOf(config.config ?? {}), essenceOf(settings.config ?? {}))
  );
}

/** Leaves out what differs between the builders and means nothing. */
function essenceOf(written: ContainerSettings): unknown {
  const { Env, Labels, WorkingDir, User, Healthcheck, StopSignal, ...rest } = inheritedSettings(
    written,
    'linux',
  );
  const lists = [
    rest.Entrypoint,
    rest.Cmd,
    rest.Shell,
    written.OnBuild?.map((text) => text.replace(/\s+/g, ' ')),
  ];
  return {
    env: Env?.toSorted(),
    labels: { ...Labels, 'io.buildah.version': '' },
    workdir: (WorkingDir ?? '').replace(/\/+$/, ''),
    texts: [User ?? '', StopSignal ?? ''],
    lists: lists.map((list) => list ?? []),
    names: [rest.ExposedPorts, rest.Volumes].map((names) => Object.keys(names ?? {}).sort()),
    healthcheck: Object.entries(Healthcheck ?? {})
      .filter(([, value]) => value)
      .sort(),
  };
}
