// Two ways to start a program with pipes. Each gives it a session of its own, where it misses the
// terminal's Ctrl-C and can be stopped in order.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import type { Readable } from 'node:stream';
import { MachineError, messageOf, systemCode } from '../errors/errors.js';

export interface Launch {
  readonly program: string;
  readonly args: readonly string[];
  /** The program's whole environment. Unset means zpipe's own. */
  readonly env?: NodeJS.ProcessEnv | undefined;
  readonly cwd?: string | undefined;
  readonly input?: string | Uint8Array | undefined;
}

export interface Running {
  readonly pid: number;
  readonly stdout: Readable;
  readonly stderr: Readable;
  /** Settles once the program has ended and its pipes are closed. */
  readonly status: Promise<number>;
}

export async function launchWithExeca({
  program,
  args,
  input,
  ...place
}: Launch): Promise<Running> {
  const { execa } = await import('execa');
  const child = execa(program, args, {
    ...execaOptions(place),
    ...(input === undefined ? { stdin: 'ignore' } : { input }),
    detached: true,
    // The caller reads the pipes as they fill, so execa keeps nothing.
    buffer: false,
  });
  const { pid, stdout, stderr } = child;
  if (pid === undefined) throw (await child).cause;
  const status = child.then(({ exitCode, signal }) => statusOf(exitCode, signal));
  return { pid, stdout, stderr, status };
}

export async function launchWithSpawn({
  program,
  args,
  env,
  cwd,
  input,
}: Launch): Promise<Running> {
  const child = spawn(program, args, { env, cwd, detached: true });
  const { pid, stdin, stdout, stderr } = child;
  if (pid === undefined) throw (await once(child, 'error'))[0];
  // A program may end without reading its input.
  stdin.on('error', () => {}).end(input);
  const status = new Promise<number>((resolve) => {
    child.once('close', (code, signal) => resolve(statusOf(code, signal)));
  });
  return { pid, stdout, stderr, status };
}

/** Makes execa pass on exactly this environment, print nothing, and throw for no exit status. */
export function execaOptions({ env = process.env, cwd }: Pick<Launch, 'env' | 'cwd'>) {
  const options = { env, extendEnv: false, reject: false, verbose: 'none' } as const;
  return cwd === undefined ? options : { ...options, cwd };
}

/** The status as a shell gives it: 128 and the signal's number, where a signal ended the program. */
export function statusOf(code?: number | null, signal?: NodeJS.Signals | null): number {
  return code ?? 128 + (signal ? constants.signals[signal] : 0);
}

export function cannotStart(program: string, error: unknown): MachineError {
  const code = systemCode(error);
  const hint = '`zpipe doctor` says how to install what is missing';
  if (code === 'ENOENT') return new MachineError(`${program} is not installed`, hint);
  return new MachineError(`cannot start ${program}: ${code ?? messageOf(error)}`);
}
