import { existsSync } from 'node:fs';
import type { ImageOptions } from '../config/options.js';
import { MachineError } from '../errors/errors.js';
import { complaintIn } from '../process/complaint.js';
import { thisOwner } from '../process/owner.js';
import { findProgram } from '../process/programs.js';
import { hashOf } from '../state/hash.js';
import type { Buildah } from './buildah.js';
import { withContainer } from './containers.js';
import { resourceFlags } from './limits.js';

/** A way to run commands that works on this machine. */
export interface Isolation {
  /** For `buildah build` and `buildah run`. */
  readonly flags: readonly string[];
  readonly isChroot: boolean;
  /** Set where chroot was not asked for: what stood in the way of a real container. */
  readonly fallbackReason?: string;
}

/** The programs that give a rootless container its network, and the packages that hold them. */
const networkPackages = { pasta: 'passt', slirp4netns: 'slirp4netns' };

/** What to do about the fault with which buildah could not start a container. */
export function remedyFor(
  fault: string,
  install = (name: string): string => `install ${name}`,
): string {
  const lacking = Object.entries(networkPackages).find(([program]) =>
    new RegExp(`could not find ${program}|"${program}": executable file not found`).test(fault),
  );
  if (lacking) return install(lacking[1]);
  const isNetwork = Object.keys(networkPackages).some((program) => fault.includes(program));
  return isNetwork ? 'check that your user may open /dev/net/tun' : install('runc');
}

/** Finds a way to isolate RUN by trying each, and remembers it. */
export class Isolations {
  readonly #found = new Map<string, Promise<Isolation>>();

  constructor(private readonly buildah: Buildah) {}

  /** An explicit choice, by the option or by BUILDAH_ISOLATION, is never overridden. */
  choose(option?: ImageOptions['isolation']): Promise<Isolation> {
    const asked = option ?? this.buildah.env.BUILDAH_ISOLATION ?? '';
    if (asked === 'chroot')
      return Promise.resolve({ flags: ['--isolation=chroot'], isChroot: true });
    const found = this.#found.get(asked) ?? this.#recall(asked);
    this.#found.set(asked, found);
    return found;
  }

  /** Has the next run try again. */
  forget(): void {
    const shelf = this.buildah.state.shelf('isolation');
    for (const [key] of shelf.entries()) shelf.delete(key);
  }

  async #recall(asked: string): Promise<Isolation> {
    const { env, state, identity } = this.buildah;
    const runtimes = ['runc', 'crun'].filter((name) => findProgram(name, env));
    const [realm] = thisOwner().split('-');
    const settings = [env.BUILDAH_RUNTIME, env.CONTAINERS_CONF];
    const networks = Object.keys(networkPackages).filter((name) => findProgram(name, env));
    const key = hashOf([asked, identity, runtimes, networks, realm, process.getuid?.(), settings]);
    const shelf = state.shelf<Isolation>('isolation');
    const known = shelf.get(key);
    if (known) return known;
    const found = await this.#probe(asked, env.BUILDAH_RUNTIME ? [] : runtimes);
    shelf.set(key, found);
    return found;
  }

  /** Runs the host's own shell in an empty container, so that no image is needed. */
  #probe(asked: string, runtimes: readonly string[]): Promise<Isolation> {
    const base = asked ? [`--isolation=${asked}`] : [];
    const ways = [base, ...runtimes.map((runtime) => [...base, `--runtime=${runtime}`])];
    const volumes = ['/bin', '/usr', '/lib', '/lib64', '/nix']
      .filter(existsSync)
      .map((folder) => `--volume=${folder}:${folder}:ro`);
    return withContainer(this.buildah, 'scratch', resourceFlags({}), async (container) => {
      const faultOf = async (flags: readonly string[]): Promise<string | undefined> => {
        const args = ['run', ...flags, ...volumes, '--', container, '/bin/sh', '-c', ':'];
        const { status, stderr } = await this.buildah.attempt(args);
        const line = stderr.split('\n').find((one) => !one.includes('level=warning'));
        return status === 0 ? undefined : complaintIn(line ?? stderr);
      };
      let first = '';
      for (const flags of ways) {
        const fault = await faultOf(flags);
        if (fault === undefined) return { flags, isChroot: false };
        first ||= fault;
      }
      const flags = ['--isolation=chroot'];
      if (!asked && (await faultOf(flags)) === undefined) {
        return { flags, isChroot: true, fallbackReason: first };
      }
      throw new MachineError(
        `buildah cannot run a command${asked && ` with the isolation "${asked}"`} here: ${first}`,
        asked ? `${remedyFor(first)}, or leave "isolation" unset` : 'run `zpipe doctor`',
      );
    });
  }
}
