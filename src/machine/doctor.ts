import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { oldestCosign, outdatedCosign } from '../attest/cosign.js';
import { Buildah, isAtLeast, oldestBuildah } from '../buildah/buildah.js';
import { Isolations, remedyFor } from '../buildah/isolation.js';
import { listImages } from '../buildah/listing.js';
import { messageOf, ZpipeError } from '../errors/errors.js';
import { counted } from '../errors/printable.js';
import { findProgram } from '../process/programs.js';
import { isFile } from '../source/file.js';
import { Scratch } from '../state/scratch.js';
import { namesIn, State } from '../state/state.js';

/** One thing that zpipe needs of the machine. */
export interface Check {
  readonly name: string;
  /** `limited`: builds work, and something else does not. `missing`: builds do not work. */
  readonly status: 'ok' | 'limited' | 'missing';
  readonly detail: string;
  /** What to do about it. */
  readonly advice?: string | undefined;
}

type Finding = Omit<Check, 'name'>;

const installers = {
  'apt-get': 'apt-get install',
  dnf: 'dnf install',
  zypper: 'zypper install',
  pacman: 'pacman -S',
  apk: 'apk add',
};

/** Tries everything that a build needs, for real. */
export async function checkMachine(env: NodeJS.ProcessEnv = process.env): Promise<Check[]> {
  const state = new State(env);
  const buildah = new Buildah(state, env);
  const isRoot = process.getuid?.() === 0;
  const install = (packages: string): string => {
    const [, command] = Object.entries(installers).find(([name]) => findProgram(name, env)) ?? [];
    return command ? `${isRoot ? '' : 'sudo '}${command} ${packages}` : `install ${packages}`;
  };
  const checks: Check[] = [];
  const check = async (
    name: string,
    look: () => Finding | Promise<Finding>,
    advice?: string,
  ): Promise<boolean> => {
    try {
      checks.push({ name, ...(await look()) });
    } catch (error) {
      const hint = error instanceof ZpipeError ? error.hint : undefined;
      checks.push({ name, status: 'missing', detail: messageOf(error), advice: advice ?? hint });
    }
    return checks.at(-1)?.status !== 'missing';
  };
  const optional = (name: string, purpose: string, advice = install(name)): Finding => {
    const found = findProgram(name, env);
    if (found) return { status: 'ok', detail: found };
    return { status: 'limited', detail: `not installed; needed ${purpose}`, advice };
  };

  const hasBuildah = await check('buildah', () => versionOf(buildah), install('buildah runc'));
  if (hasBuildah && !isRoot) await check('rootless', () => rootless(env, install('uidmap')));
  const store = async (): Promise<Finding> => ({
    status: 'ok',
    detail: counted((await listImages(buildah)).length, 'image'),
  });
  if (
    hasBuildah &&
    (await check('store', store, 'check storage.conf; the driver "vfs" works on any file system'))
  ) {
    await check('isolation', () => isolationOf(buildah, install));
  }
  await check('cache', () => {
    new Scratch(state).remove();
    return { status: 'ok', detail: state.folder };
  });
  await check('tar', () => {
    const found = findProgram('tar', env);
    return found
      ? { status: 'ok', detail: found }
      : { status: 'missing', detail: 'not installed; needed for RUN', advice: install('tar') };
  });
  await check('git', () => optional('git', 'for git variables, labels and --since'));
  await check('syft', () => optional('syft', 'for "sbom"', 'install syft, from Anchore'));
  await check('cosign', async () => {
    const advice = `install cosign ${oldestCosign} or later, from Sigstore`;
    const found = optional('cosign', 'for "sign"', advice);
    const old = found.status === 'ok' && (await outdatedCosign(env));
    return old ? { status: 'limited', detail: `${old} is too old for "sign"`, advice } : found;
  });
  await check('emulation', () => {
    const found = namesIn('/proc/sys/fs/binfmt_misc').flatMap(
      (name) => /^qemu-(.+)/.exec(name)?.[1] ?? [],
    );
    if (found.length > 0) return { status: 'ok', detail: found.sort().join(', ') };
    return {
      status: 'limited',
      detail: 'none; needed to RUN on another platform',
      advice: install('qemu-user-static'),
    };
  });
  return checks;
}

async function versionOf(buildah: Buildah): Promise<Finding> {
  const version = await buildah.version();
  if (isAtLeast(version, oldestBuildah))
    return { status: 'ok', detail: `${version}, ${buildah.program}` };
  return {
    status: 'missing',
    detail: `${version} is too old`,
    advice: `upgrade to ${oldestBuildah} or later`,
  };
}

function rootless(env: NodeJS.ProcessEnv, advice: string): Finding {
  if (!findProgram('newuidmap', env))
    return { status: 'limited', detail: 'newuidmap is not installed', advice };
  const { username, uid } = userInfo();
  const ranges = isFile('/etc/subuid') ? readFileSync('/etc/subuid', 'utf8').split('\n') : [];
  if (ranges.some((line) => [username, String(uid)].includes(line.split(':')[0] ?? ''))) {
    return { status: 'ok', detail: `${username} has subordinate IDs` };
  }
  return {
    status: 'limited',
    detail: `${username} has no subordinate IDs, so an image can hold only root's files`,
    advice: `sudo usermod --add-subuids 100000-165535 --add-subgids 100000-165535 ${username}`,
  };
}

async function isolationOf(
  buildah: Buildah,
  install: (packages: string) => string,
): Promise<Finding> {
  const isolations = new Isolations(buildah);
  isolations.forget();
  try {
    const { flags, fallbackReason } = await isolations.choose();
    if (fallbackReason === undefined)
      return { status: 'ok', detail: flags.join(' ') || "buildah's default" };
    return {
      status: 'limited',
      detail: `only chroot works, which isolates less: ${fallbackReason}`,
      advice: remedyFor(fallbackReason, install),
    };
  } catch (error) {
    const detail = messageOf(error);
    return { status: 'missing', detail, advice: remedyFor(detail, install) };
  }
}
