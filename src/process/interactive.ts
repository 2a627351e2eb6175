import { CancelledError } from '../errors/errors.js';
import type { ExecuteOptions } from './execute.js';
import { cannotStart, execaOptions, statusOf } from './launch.js';
import { isInForeground } from './table.js';

export type InteractiveOptions = Pick<ExecuteOptions, 'env' | 'cwd' | 'signal'>;

const passedOn = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Runs a program on zpipe's own terminal, stdin and output, and gives its exit status. While it
 * runs, a signal that would end zpipe goes to the program, which decides what follows. An abort
 * sends it SIGTERM, and SIGKILL five seconds later.
 */
export async function executeInteractive(
  program: string,
  args: readonly string[],
  { env, cwd, signal }: InteractiveOptions = {},
): Promise<number> {
  const { execa } = await import('execa');
  if (signal?.aborted) throw new CancelledError();
  let pid: number | undefined;
  const passOn = (name: NodeJS.Signals): void => {
    // The terminal sends Ctrl-C and Ctrl-\ to the program too, and many take a second as "now".
    const isFromKeyboard = (name === 'SIGINT' || name === 'SIGQUIT') && isInForeground();
    if (pid === undefined || isFromKeyboard) return;
    try {
      // execa's own `kill` would follow SIGTERM with SIGKILL.
      process.kill(pid, name);
    } catch {
      // It ended by itself meanwhile.
    }
  };
  for (const name of passedOn) process.on(name, passOn);
  try {
    const child = execa(program, args, {
      ...execaOptions({ env, cwd }),
      ...(signal && { cancelSignal: signal }),
      stdio: 'inherit',
    });
    pid = child.pid;
    const result = await child;
    if (pid === undefined) throw cannotStart(program, result.cause);
    if (result.isCanceled) throw new CancelledError();
    return statusOf(result.exitCode, result.signal);
  } finally {
    for (const name of passedOn) process.off(name, passOn);
  }
}
