import { setMaxListeners } from 'node:events';
import { durationMs } from '../config/values.js';
import { BuildError } from '../errors/errors.js';
import type { Lease } from './lease.js';

/** One try at a unit, as the backend sees it. */
export interface Attempt {
  /** Counts from 1. */
  readonly number: number;
  readonly signal: AbortSignal;
  /** Runs `work` in one of the slots. All that takes a processor's time goes through here. */
  slot<T>(work: () => Promise<T>): Promise<T>;
  /** Waits for work that another unit does. */
  wait<T>(work: Promise<T>): Promise<T>;
  /** Gives up the slot that the unit keeps between its builds. */
  release(): void;
}

/** An attempt took longer than its image's `timeout`. */
export class TimeoutError extends BuildError {}

/** setTimeout fires at once for anything longer. */
export const longestTimerMs = 2 ** 31 - 1;

export interface Terms {
  readonly number: number;
  /** Counts only while one of the attempt's own builds runs. */
  readonly timeout: string | undefined;
  readonly signal: AbortSignal;
}

/** Runs one attempt. When it ends, all that it started has ended too. */
export async function attempt<T>(
  lease: Lease,
  { number, timeout, signal: outer }: Terms,
  work: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const { signal } = controller;
  setMaxListeners(0, signal);
  const abort = (): void => controller.abort();
  if (outer.aborted) abort();
  outer.addEventListener('abort', abort);

  let leftMs = timeout === undefined ? 0 : durationMs(timeout);
  let isLate = false;
  let timer: NodeJS.Timeout | undefined;
  let since = 0;
  const expire = (): void => {
    isLate = true;
    abort();
  };
  const clock = (isBusy: boolean): void => {
    clearTimeout(timer);
    if (isBusy) timer = setTimeout(expire, Math.min(Math.max(leftMs, 0), longestTimerMs));
    else leftMs -= performance.now() - since;
    since = performance.now();
  };
  lease.onBusy = leftMs > 0 ? clock : () => {};

  try {
    return await work({
      number,
      signal,
      slot: (inner) => lease.run(inner, signal),
      wait: (inner) => lease.wait(inner, signal),
      release: () => lease.release(),
    });
  } catch (error) {
    if (!isLate) throw error;
    throw new TimeoutError(`timed out after ${timeout}`, {
      hint: 'raise "timeout" if it needs longer',
    });
  } finally {
    abort();
    await lease.settle();
    clearTimeout(timer);
    outer.removeEventListener('abort', abort);
  }
}
