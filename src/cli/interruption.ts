import { areSignalsTaken } from '../process/signals.js';
import { outputClosed } from './streams.js';

const statuses = { SIGHUP: 129, SIGINT: 130, SIGTERM: 143 } as const;
const brokenPipe = 141;

/** Turns signals into an orderly stop, for as long as `work` runs. */
export async function interruptible<T>(
  work: (signal: AbortSignal, interrupt: () => void) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  let status: number | undefined;
  // Stopping takes a few seconds at most, so a second signal does not cut the clean-up short.
  const stopWith = (own: number) => (): void => {
    if (areSignalsTaken()) return;
    status ??= own;
    controller.abort();
  };
  const handlers = Object.entries(statuses).map(([name, own]) => [name, stopWith(own)] as const);
  for (const [name, handler] of handlers) process.on(name, handler);
  outputClosed.addEventListener('abort', stopWith(brokenPipe));
  try {
    return await work(controller.signal, stopWith(statuses.SIGINT));
  } finally {
    for (const [name, handler] of handlers) process.off(name, handler);
    if (status !== undefined && !(status === brokenPipe && process.exitCode === 0))
      process.exitCode = status;
  }
}
