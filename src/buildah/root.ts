// Files with other owners, and the files of a working container, need the rights that buildah has.
import { BuildError } from '../errors/errors.js';
import { complaintIn } from '../process/complaint.js';
import { execute } from '../process/execute.js';
import { readProc } from '../process/table.js';
import { type Buildah, diskFullIn } from './buildah.js';

const sysAdmin = 1n << 21n;

let isPrivileged: boolean | undefined;

/** Whether buildah works in this process's own namespaces, where what it mounts can be seen. */
function sharesNamespaces(): boolean {
  const capabilities = (): bigint =>
    BigInt(`0x${/^CapEff:\s*(\w+)/m.exec(readProc('self/status'))?.[1] ?? 0}`);
  isPrivileged ??= process.getuid?.() === 0 && (capabilities() & sysAdmin) !== 0n;
  return isPrivileged;
}

/** A fixed shell script of zpipe's. Paths reach it only as arguments. */
export interface Script {
  /** What it does, for "cannot …". */
  readonly doing: string;
  readonly text: string;
  readonly args: readonly string[];
}

/** Runs scripts as the root of buildah's namespace. With a container, `$ROOT` is its files. */
export class RootShell {
  #mounted: Promise<string> | undefined;

  constructor(
    private readonly buildah: Buildah,
    private readonly container?: string,
  ) {}

  async run({ doing, text, args }: Script, signal?: AbortSignal): Promise<void> {
    const { buildah, container } = this;
    const command = ['-ec', text, 'sh', ...args];
    const env = { TAR_OPTIONS: undefined };
    const mount = container === undefined ? [] : [`--mount=ROOT=${container}`];
    const { status, stderr } = sharesNamespaces()
      ? await execute('/bin/sh', command, {
          env: { ...buildah.env, ...env, ROOT: await this.#root() },
          signal,
        })
      : await buildah.attempt(['unshare', ...mount, '--', '/bin/sh', ...command], { env, signal });
    if (status === 0) return;
    const message = `cannot ${doing}: ${complaintIn(stderr.split('\n')[0] ?? '')}`;
    throw diskFullIn(stderr, message) ?? new BuildError(message);
  }

  /** Mounts the container ahead of a script, which then gets any failure of that. */
  async prepare(): Promise<void> {
    if (sharesNamespaces()) await this.#root().catch(() => {});
  }

  /** Removes a folder, whoever owns what is in it. */
  remove(folder: string): Promise<void> {
    return this.run({ doing: `remove ${folder}`, text: 'rm -rf -- "$1"', args: [folder] });
  }

  async #root(): Promise<string | undefined> {
    if (this.container === undefined) return undefined;
    this.#mounted ??= this.buildah.change('mount the container', ['mount', '--', this.container]);
    return this.#mounted;
  }
}
