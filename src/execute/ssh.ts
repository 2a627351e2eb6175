import { once } from 'node:events';
import { chmodSync, closeSync, openSync, readFileSync, statSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import path from 'node:path';
import type { RootShell } from '../buildah/root.js';
import { splitPair } from '../dockerfile/words.js';
import { BuildError, MachineError, systemCode } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { complaintIn } from '../process/complaint.js';
import { execute } from '../process/execute.js';
import { findProgram } from '../process/programs.js';
import type { RunMount, RunStep } from '../steps/model.js';
import { volumeFlag } from './mounts.js';

type SshMount = RunMount & { readonly type: 'ssh' };

export interface SshSetting {
  readonly folder: string;
  readonly shell: RootShell;
  readonly env: NodeJS.ProcessEnv;
  readonly signal: AbortSignal;
}

/** Runs `work` with the flags for a step's ssh mounts. Each is a socket that leads to an agent. */
export async function withAgents<T>(
  { mounts }: RunStep,
  setting: SshSetting,
  work: (flags: readonly string[]) => Promise<T>,
): Promise<T> {
  const wanted = mounts.filter((mount) => mount.type === 'ssh');
  if (wanted.length === 0) return work([]);
  const agents = new Agents(setting);
  try {
    const flags: string[] = [];
    for (const [at, mount] of wanted.entries()) flags.push(await agents.serve(mount, `ssh-${at}`));
    return await work(flags);
  } finally {
    await agents.close();
  }
}

class Agents {
  readonly #ending = new AbortController();
  readonly #programs: Promise<unknown>[] = [];
  readonly #folder: number;

  constructor(private readonly setting: SshSetting) {
    this.#folder = openSync(setting.folder, 'r');
  }

  /** Gives the flag that mounts the socket. */
  async serve({ agent, uid, gid, mode, target }: SshMount, name: string): Promise<string> {
    const { folder, shell } = this.setting;
    const upstream = await this.#upstream(agent, `${name}-agent`);
    const { signal } = this.#ending;
    const join = (client: Socket): void => {
      const server = connect({ path: upstream, signal });
      for (const [from, to] of [
        [client, server],
        [server, client],
      ] as const) {
        from
          .on('error', () => to.destroy())
          .on('close', () => to.end())
          .pipe(to);
      }
    };
    await once(createServer(join).listen({ path: this.#shortPath(name), signal }), 'listening');
    const socket = path.join(folder, name);
    chmodSync(socket, mode);
    if (uid !== 0 || gid !== 0) {
      await shell.run({
        doing: 'offer the ssh agent',
        text: 'chown "$1" "$2"',
        args: [`${uid}:${gid}`, socket],
      });
    }
    return volumeFlag(socket, target, 'rw,z');
  }

  async close(): Promise<void> {
    this.#ending.abort();
    await Promise.allSettled(this.#programs);
    closeSync(this.#folder);
  }

  /** The path of a socket may have only 107 bytes. */
  #shortPath(name: string): string {
    return `/proc/${process.pid}/fd/${this.#folder}/${name}`;
  }

  async #upstream(agent: string, name: string): Promise<string> {
    const [id, given = this.setting.env.SSH_AUTH_SOCK] = splitPair(agent);
    if (!given) {
      throw new MachineError(
        `the ssh agent ${quoted(id)} is asked for, and SSH_AUTH_SOCK is not set`,
        `start one, or name a key with ${id}=PATH`,
      );
    }
    if (statSync(given, { throwIfNoEntry: false })?.isSocket()) return given;
    await this.#startAgent(name);
    for (const key of given.split(',')) await this.#addKey(key, name);
    return this.#shortPath(name);
  }

  #startAgent(name: string): Promise<void> {
    const { env, folder } = this.setting;
    if (!findProgram('ssh-agent', env)) {
      throw new MachineError(
        'ssh-agent is not installed, and is needed to offer a key file',
        'install openssh-client',
      );
    }
    return new Promise((resolve, reject) => {
      // It prints its address once it listens.
      const options = { env, cwd: folder, signal: this.#ending.signal, onLines: () => resolve() };
      const running = execute('ssh-agent', ['-D', '-s', '-a', name], options);
      this.#programs.push(
        running.then(() => reject(new MachineError('ssh-agent did not start')), reject),
      );
    });
  }

  /** The key goes through stdin, as ssh-add refuses a file that others may read. */
  async #addKey(file: string, name: string): Promise<void> {
    const { folder, signal } = this.setting;
    const cannot = (reason: string): Error =>
      new BuildError(`cannot use the ssh key ${quoted(shortPath(file))}: ${reason}`);
    let input: Buffer;
    try {
      input = readFileSync(file);
    } catch (error) {
      throw cannot(systemCode(error) ?? 'it cannot be read');
    }
    const env = { ...this.setting.env, SSH_AUTH_SOCK: name, SSH_ASKPASS_REQUIRE: 'never' };
    const { status, stderr } = await execute('ssh-add', ['-'], { env, cwd: folder, signal, input });
    if (status !== 0) throw cannot(complaintIn(stderr) || 'it may need a passphrase');
  }
}
