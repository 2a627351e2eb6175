import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { BuildError, MachineError } from '../errors/errors.js';
import { complaintIn } from '../process/complaint.js';
import { type ExecuteOptions, execute, type Outcome } from '../process/execute.js';
import { ownerVariable, thisOwner } from '../process/owner.js';
import { findProgram } from '../process/programs.js';
import { isFile } from '../source/file.js';
import type { State } from '../state/state.js';

export const oldestBuildah = '1.28';

/** The buildah program. Everything that zpipe asks of it goes through here. */
export class Buildah {
  readonly env: NodeJS.ProcessEnv;
  #version: Promise<string> | undefined;
  #running = 0;

  constructor(
    readonly state: State,
    env: NodeJS.ProcessEnv,
  ) {
    // zpipe applies SOURCE_DATE_EPOCH itself, in the same way for every version of buildah.
    this.env = { ...env, SOURCE_DATE_EPOCH: undefined, [ownerVariable]: thisOwner() };
    // Docker is content with an empty folder here, where buildah refuses even to write an archive.
    if (!isFile(`${env.DOCKER_CONFIG}/config.json`)) this.env.DOCKER_CONFIG = undefined;
  }

  get isInstalled(): boolean {
    return process.platform === 'linux' && findProgram('buildah', this.env) !== undefined;
  }

  get program(): string {
    const program = process.platform === 'linux' ? findProgram('buildah', this.env) : undefined;
    if (program) return program;
    throw new MachineError(
      process.platform === 'linux' ? 'buildah is not installed' : 'builds need Linux and buildah',
      '`zpipe doctor` says how to install it',
    );
  }

  /** Differs once the program is replaced. */
  get identity(): string {
    const { size, mtimeMs, ino } = statSync(this.program);
    return [this.program, size, mtimeMs, ino].join(' ');
  }

  /** Runs buildah, whatever comes of it. */
  async attempt(args: readonly string[], options: ExecuteOptions = {}): Promise<Outcome> {
    // buildah starts itself again several times for a command. Each start is an eighth cheaper
    // if Go collects no garbage during it, and has no more threads than its share of the cores.
    const share = Math.max(1, Math.floor(availableParallelism() / ++this.#running));
    const env = { GOGC: '400', GOMAXPROCS: String(share), ...this.env, ...options.env };
    try {
      return await execute(this.program, args, { ...options, env });
    } finally {
      this.#running--;
    }
  }

  /** Runs buildah, and gives what it printed. A failure is thrown, as "cannot `doing`". */
  async ask(doing: string, args: readonly string[], options: ExecuteOptions = {}): Promise<string> {
    const outcome = await this.attempt(args, options);
    if (outcome.status === 0) return outcome.stdout.trim();
    throw failureOf(doing, outcome);
  }

  /** Like `ask`, for a command that writes to the store, where parallel ones can trip over each other. */
  async change(
    doing: string,
    args: readonly string[],
    options: ExecuteOptions = {},
  ): Promise<string> {
    for (let tries = 1; ; tries++) {
      const outcome = await this.attempt(args, options);
      if (outcome.status === 0) return outcome.stdout.trim();
      const isPassing = /layer not known/.test(outcome.stderr) || isFalseStart(outcome.stderr);
      if (tries === 4 || !isPassing) throw failureOf(doing, outcome);
    }
  }

  version(): Promise<string> {
    this.#version ??= this.#readVersion();
    return this.#version;
  }

  async #readVersion(): Promise<string> {
    const versions = this.state.shelf<string>('versions');
    const known = versions.get(this.identity);
    if (known) return known;
    const [version = '0'] =
      /\d+\.\d+(\.\d+)?/.exec(await this.ask('run buildah', ['--version'])) ?? [];
    versions.set(this.identity, version);
    return version;
  }
}

export function isAtLeast(version: string, wanted: string): boolean {
  const has = version.split('.').map(Number);
  const gaps = wanted.split('.').map((part, at) => (has[at] ?? 0) - Number(part));
  return (gaps.find((gap) => gap !== 0) ?? 0) >= 0;
}

export function failureOf(doing: string, { stderr, status, command }: Outcome): Error {
  const message = `cannot ${doing}: ${complaintIn(stderr) || `buildah ended with status ${status}`}`;
  return diskFullIn(stderr, message) ?? new BuildError(message, { instruction: command, status });
}

/** buildah starts its helpers from a sealed copy of itself, which a busy kernel may refuse to seal. */
export function isFalseStart(output: string): boolean {
  return /^\w+ sealing memfd copy: Device or resource busy/.test(output);
}

export function diskFullIn(output: string, message: string): MachineError | undefined {
  if (!/no space left on device|disk quota exceeded/i.test(output)) return undefined;
  return new MachineError(
    message,
    'the disk is full; `zpipe prune` frees what is no longer needed',
  );
}
