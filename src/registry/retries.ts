import { setTimeout as sleep } from 'node:timers/promises';
import { CancelledError } from '../errors/errors.js';
import { type FaultKind, RegistryFault } from './fault.js';

/** How long a client waits. */
export interface Patience {
  /** A transfer that moves no byte for this long has stalled. */
  readonly stallMs: number;
  /** The pauses before further tries, for each kind of fault that may pass. */
  readonly pausesMs: Partial<Record<FaultKind, readonly number[]>>;
}

/** A busy registry is worth waiting for. One that is not there gets a shorter chance. */
export const usualPatience: Patience = {
  stallMs: 60_000,
  pausesMs: { transient: [250, 500, 1000, 2000, 4000], unreachable: [250, 750] },
};

/** A registry that asks for more than this has a quota that is used up, and is not waited for. */
const longestPauseMs = 120_000;

/** Tries again, with growing pauses, while `attempt` fails in a way that may pass. */
export async function retrying<T>(
  attempt: () => Promise<T>,
  { pausesMs }: Patience,
  signal: AbortSignal | undefined,
): Promise<T> {
  for (let tries = 0; ; tries++) {
    try {
      if (signal?.aborted) throw new CancelledError();
      return await attempt();
    } catch (error) {
      if (signal?.aborted) throw new CancelledError();
      if (!(error instanceof RegistryFault)) throw error;
      const pause = pausesMs[error.kind]?.[tries];
      const asked = error.details.retryAfterMs ?? 0;
      if (pause === undefined || asked > longestPauseMs) throw error;
      // Jitter keeps parallel uploads from all coming back at the same moment.
      const jittered = pause * (0.75 + Math.random() / 2);
      await sleep(Math.max(asked, jittered), undefined, { signal }).catch(() => {
        throw new CancelledError();
      });
    }
  }
}

/** Waits for work that others share, and that an abort must therefore not stop. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    const cancel = (): void => reject(new CancelledError());
    if (signal?.aborted) cancel();
    signal?.addEventListener('abort', cancel, { once: true });
    work.then(resolve, reject).finally(() => signal?.removeEventListener('abort', cancel));
  });
}
