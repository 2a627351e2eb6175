import { CancelledError } from '../errors/errors.js';

interface Waiter {
  readonly rank: () => number;
  readonly grant: () => void;
}

/** The `jobs` places to run a build in. A free one goes to the waiter of the highest rank. */
export class Slots {
  readonly #waiters = new Set<Waiter>();

  constructor(private free: number) {}

  async acquire(rank: () => number, signal: AbortSignal): Promise<void> {
    if (signal.aborted) throw new CancelledError();
    if (this.free > 0) {
      this.free--;
      return;
    }
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.#waiters.delete(waiter);
        reject(new CancelledError());
      };
      const grant = (): void => {
        signal.removeEventListener('abort', leave);
        resolve();
      };
      const waiter = { rank, grant };
      this.#waiters.add(waiter);
      signal.addEventListener('abort', leave, { once: true });
    });
  }

  release(): void {
    let best: Waiter | undefined;
    for (const waiter of this.#waiters) if (!best || waiter.rank() > best.rank()) best = waiter;
    if (!best) this.free++;
    else {
      this.#waiters.delete(best);
      best.grant();
    }
  }
}
