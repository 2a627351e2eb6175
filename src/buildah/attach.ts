// `buildah run` on zpipe's own stdin and output.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';
import { CancelledError } from '../errors/errors.js';
import { cannotStart, statusOf } from '../process/launch.js';
import { send, signalCommand, takeSignals } from '../process/signals.js';
import { stopTree } from '../process/stop.js';
import type { Buildah } from './buildah.js';

/** What buildah adds to stderr after a command that failed. It may name a signal. */
const epilogue =
  /(?:Error: (?:while running runtime: )?exit status \d+\n|subprocess exited with status \d+\n|(?:container|subprocess) exited on [\w ]+\n)+$/;

/** Go's words for signals. */
const signalsByWord: Readonly<Record<string, NodeJS.Signals>> = {
  hangup: 'SIGHUP',
  interrupt: 'SIGINT',
  quit: 'SIGQUIT',
  'illegal instruction': 'SIGILL',
  aborted: 'SIGABRT',
  killed: 'SIGKILL',
  'segmentation fault': 'SIGSEGV',
  'broken pipe': 'SIGPIPE',
  terminated: 'SIGTERM',
};

/**
 * Runs a command in a container, and gives its exit status as a shell would. While it runs, a
 * signal that would end zpipe goes to the command. An abort ends it, with all that it started.
 */
export async function runAttached(
  buildah: Buildah,
  args: readonly string[],
  signal: AbortSignal,
): Promise<number> {
  if (signal.aborted) throw new CancelledError();
  // In a session of its own, buildah gets no signal from the terminal.
  const child = spawn(buildah.program, args, {
    env: buildah.env,
    detached: true,
    stdio: ['inherit', 'inherit', 'pipe'],
  });
  const { pid } = child;
  if (pid === undefined) throw cannotStart('buildah', (await once(child, 'error'))[0]);
  let endedBy: NodeJS.Signals | undefined;
  const stop = (): void => void stopTree(pid);
  const resize = (): void => send(-pid, 'SIGWINCH');
  const giveBack = takeSignals((name) => {
    if (signalCommand(pid, name)) return;
    endedBy ??= name;
    stop();
  });
  signal.addEventListener('abort', stop);
  process.on('SIGWINCH', resize);
  try {
    const relaying = relay(child.stderr);
    await once(child, 'exit');
    // In a chroot, nothing else ends what the command left running.
    await stopTree(pid);
    const word = /exited on (.+)/.exec(await relaying)?.[1];
    if (signal.aborted) throw new CancelledError();
    const name = endedBy ?? (word && signalsByWord[word]);
    return name ? statusOf(null, name) : statusOf(child.exitCode, child.signalCode);
  } finally {
    giveBack();
    signal.removeEventListener('abort', stop);
    process.off('SIGWINCH', resize);
  }
}

/** Passes stderr on byte for byte, except for buildah's epilogue, which it gives. */
async function relay(stderr: Readable): Promise<string> {
  let held = '';
  for await (const chunk of stderr.setEncoding('latin1')) {
    const text = held + chunk;
    held = epilogue.exec(text)?.[0] ?? '';
    const own = text.slice(0, text.length - held.length);
    await new Promise((resolve) => process.stderr.write(own, 'latin1', resolve));
  }
  return held;
}
