// What it takes to work in a container from a terminal.
import { chmodSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { isatty } from 'node:tty';
import { volumeFlag } from '../execute/mounts.js';
import { type FileNode, resolvePath } from '../files/node.js';
import { initName } from '../process/signals.js';
import { shellCommand } from '../source/shell.js';

/** A command, and the flags of `buildah run` that go with it. */
export interface Invocation {
  readonly command: readonly string[];
  readonly flags: readonly string[];
}

/** Best first: most builds of /bin/sh read no history. bash's start-up files would change the variables. */
const shells = [
  ['/bin/bash', '--norc'],
  ['/bin/sh'],
  ['/busybox/sh'],
  ['/bin/busybox', 'sh'],
] as const;

/**
 * With `set -m` the command is a job of its own, so Ctrl-C misses the buildah of a chroot, which
 * would kill it. Status 148 is Ctrl-Z, after which nobody else could continue it.
 */
const initScript =
  'set -m; trap : INT QUIT; (exec "$@"); s=$?; while [ $s = 148 ] && kill -0 %% 2>/dev/null; do fg >/dev/null; s=$?; done; exit $s';

const ownFolder = '/run/zpipe';

/** The script in the container that runs the failed command. */
export const retryScript = `${ownFolder}/retry`;

export function isOnTerminal(): boolean {
  return isatty(0) && isatty(1);
}

function has(files: FileNode, program: string): boolean {
  return resolvePath(files, program)?.node?.kind === 'file';
}

export function terminalFlags({ tty }: { tty: boolean }, env: NodeJS.ProcessEnv): string[] {
  // Few images describe more terminals than this one.
  return tty ? ['--tty', `--env=TERM=${env.TERM === 'dumb' ? 'dumb' : 'xterm'}`] : ['--tty=false'];
}

/**
 * On a terminal of its own, Ctrl-C does not pass through zpipe, and a container's first process
 * would miss it. So where there is a shell, that comes first and waits for the command.
 */
export function underInit(files: FileNode, command: readonly string[]): readonly string[] {
  if (!has(files, '/bin/sh')) return command;
  return ['/bin/sh', '-c', initScript, initName, ...command];
}

/** The best shell among these files, and the flags that give it `failed` in its history and as a script. */
export function shellFor(
  files: FileNode,
  failed: readonly string[],
  folder: string,
): { shell: readonly string[] | undefined; flags: readonly string[] } {
  const shell = shells.find(([program]) => has(files, program));
  if (!shell) return { shell, flags: [] };
  const [program, flag, text, ...more] = failed;
  const isLine = program === '/bin/sh' && flag === '-c' && more.length === 0;
  const line = isLine && text && !/\p{Cc}/u.test(text) ? text : retryScript;
  // Whichever user the step has must be able to read both, and to add to the history.
  const write = (name: string, content: string, mode: number): void => {
    writeFileSync(path.join(folder, name), content);
    chmodSync(path.join(folder, name), mode);
  };
  write('history', `${line}\n`, 0o666);
  write('retry', `#!${shell.join(' ')}\nexec ${shellCommand(failed)}\n`, 0o755);
  chmodSync(folder, 0o755);
  const flags = [volumeFlag(folder, ownFolder, 'rw,z'), `--env=HISTFILE=${ownFolder}/history`];
  return { shell, flags };
}
