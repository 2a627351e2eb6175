import { remedyFor } from '../buildah/isolation.js';
import { nativePlatform, type Platform } from '../dockerfile/platform.js';
import { MachineError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import type { Image } from '../plan/model.js';
import type { Tools } from './tools.js';

/** The flags that isolate an image's commands. Says what chroot cannot give. */
export async function isolationFlags(
  tools: Pick<Tools, 'isolations' | 'warn'>,
  { name, options }: Image,
  network: string | undefined,
  mountTargets: readonly string[] = [],
): Promise<readonly string[]> {
  const { flags, isChroot, fallbackReason } = await tools.isolations.choose(options.isolation);
  if (fallbackReason !== undefined) {
    tools.warn(
      `commands run in a chroot, which isolates less than a container: ${fallbackReason}`,
      `${remedyFor(fallbackReason)}, or set "isolation" to chroot to accept this`,
    );
  }
  if (isChroot && network !== undefined && network !== 'host') {
    throw new MachineError(
      `${quoted(name)} asks for the network ${quoted(network)}, and a chroot has only the host's`,
      'it needs an OCI runtime that works, such as runc; `zpipe doctor` tries them',
    );
  }
  const hidden = mountTargets.find((target) => target.startsWith('/dev/'));
  if (isChroot && hidden !== undefined) {
    throw new MachineError(
      `${quoted(name)} mounts ${quoted(hidden)}, and a chroot shows no mount under /dev`,
      'give the mount another target, or install an OCI runtime such as runc',
    );
  }
  for (const option of isChroot ? (['memory', 'shm_size'] as const) : []) {
    if (options[option]) tools.warn(`"${option}" has no effect in a chroot`);
  }
  return flags;
}

/** The error for a command that failed because it is for another kind of processor. */
export function missingEmulation(
  output: string,
  platform: Platform,
  what: string,
): MachineError | undefined {
  if (platform === nativePlatform || !/exec format error/i.test(output)) return undefined;
  return new MachineError(
    `${what} must run on ${platform}, and this machine has no emulator for it`,
    'install qemu-user-static, or cross-compile in a stage FROM --platform=$BUILDPLATFORM',
  );
}
