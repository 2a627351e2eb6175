import { CancelledError } from '../errors/errors.js';
import { shellCommand } from '../source/shell.js';
import { cannotStart, launchWithExeca, launchWithSpawn } from './launch.js';
import { LineSplitter } from './lines.js';
import { stopTree } from './stop.js';

export interface ExecuteOptions {
  readonly env?: NodeJS.ProcessEnv | undefined;
  readonly cwd?: string | undefined;
  readonly signal?: AbortSignal | undefined;
  /** What the program reads from stdin. Unset means nothing. */
  readonly input?: string | Uint8Array | undefined;
  /** Takes the output as it comes. It is then not kept, however much there is. */
  readonly onLines?: ((lines: string[], stream: 'stdout' | 'stderr') => void) | undefined;
  /** Texts to mask in what `onLines` gets. */
  readonly secrets?: readonly string[] | undefined;
  /** For a call that even a run with no change makes: loading execa would slow that run down. */
  readonly withoutExeca?: boolean | undefined;
}

export interface Outcome {
  /** 128 and the signal's number, where a signal ended the program. */
  readonly status: number;
  readonly stdout: string;
  readonly stderr: string;
  /** The command, ready to be pasted. */
  readonly command: string;
}

/** Runs a program, never through a shell. An abort ends it and all that it started. */
export async function execute(
  program: string,
  args: readonly string[],
  { env, cwd, signal, input, onLines, secrets = [], withoutExeca }: ExecuteOptions = {},
): Promise<Outcome> {
  if (signal?.aborted) throw new CancelledError();
  const launch = withoutExeca ? launchWithSpawn : launchWithExeca;
  const child = await launch({ program, args, env, cwd, input }).catch((error: unknown) => {
    throw cannotStart(program, error);
  });
  const kept = { stdout: '', stderr: '' };
  const splitters = (['stdout', 'stderr'] as const).map((name) => {
    const splitter = new LineSplitter(secrets, (lines) => onLines?.(lines, name));
    child[name].setEncoding('utf8').on('data', (text: string) => {
      if (onLines) splitter.write(text);
      else kept[name] += text;
    });
    return splitter;
  });
  let stopping: Promise<void> | undefined;
  const stop = (): void => {
    // A daemon that got away may hold the pipes open for ever.
    stopping = stopTree(child.pid).then(() => {
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
    });
  };
  if (signal?.aborted) stop();
  else signal?.addEventListener('abort', stop, { once: true });
  const status = await child.status;
  signal?.removeEventListener('abort', stop);
  await stopping;
  for (const splitter of splitters) splitter.end();

  if (stopping) throw new CancelledError();
  return { status, ...kept, command: shellCommand([program, ...args]) };
}
