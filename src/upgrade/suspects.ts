// Where the first release followed buildah and not Docker, its result is not reused. Differences in
// arguments and in the ignore rules of a COPY need no test here: they give another fingerprint.
import { isDeepStrictEqual } from 'node:util';
import { type ContainerSettings, inheritedSettings } from '../dockerfile/metadata.js';
import { platformFrom } from '../dockerfile/platform.js';
import type { OciImage } from '../oci/image.js';
import {
  type CopyStep,
  type Files,
  type RunMount,
  type Step,
  stepsOf,
  type Target,
} from '../steps/model.js';

/** Whether the first release may have made other files of these steps than Docker does. */
export function mayBeWrong(files: Files): boolean {
  return stepsOf(files).some(isSuspect);
}

function isSuspect(step: Step): boolean {
  switch (step.kind) {
    case 'run':
      // A chroot left the variable of a secret unset.
      return step.secretEnv.size > 0 || step.mounts.some(isSuspectMount);
    case 'copy':
      return isSuspectCopy(step);
    case 'folder':
      // The folder was root's.
      return !/^(root|0|)(:(root|0))?$/.test(step.user);
  }
}

function isSuspectMount(mount: RunMount): boolean {
  // Ignored files were mounted too.
  if (mount.type === 'bind')
    return mount.place.kind === 'folder' && mount.place.reading.rules.text !== '';
  if (mount.type !== 'cache') return false;
  return [mount.uid, mount.gid, mount.mode, mount.place].some((option) => option !== undefined);
}

function isSuspectCopy({ isLinked, takes, exclude, keepsParents }: CopyStep): boolean {
  const hasOwnRules = takes.some(
    ({ place }) => place.kind === 'folder' && place.name !== '' && place.reading.rules.text !== '',
  );
  const isGit = takes.some(({ place }) => place.kind === 'git');
  return isLinked || hasOwnRules || isGit || exclude !== undefined || keepsParents;
}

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
