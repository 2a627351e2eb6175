import { CancelledError } from '../errors/errors.js';
import type { Slots } from './slots.js';

/**
 * One unit's use of the slots. It keeps one between its builds, so that an image that has started
 * goes on; takes more for stages that can run side by side; and holds none while it only waits
 * for another unit.
 */
export class Lease {
  hasStarted = false;
  /** Told when the first of its builds begins, and when the last has ended. */
  onBusy: (isBusy: boolean) => void = () => {};
  readonly #running = new Set<Promise<unknown>>();
  #holdsIdle = false;
  /** Its own builds that wait for a slot, and its waits for others. */
  #pending = 0;

  constructor(
    private readonly slots: Slots,
    private readonly priority: number,
  ) {}

  async run<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
    if (this.#holdsIdle) this.#holdsIdle = false;
    else {
      const rank = (): number => this.priority + (this.hasStarted ? 2 ** 50 : 0);
      await this.#waitFor(this.slots.acquire(rank, signal));
    }
    if (signal.aborted) {
      this.slots.release();
      throw new CancelledError();
    }
    this.hasStarted = true;
    if (this.#running.size === 0) this.onBusy(true);
    const running = Promise.resolve().then(work);
    this.#running.add(running);
    try {
      return await running;
    } finally {
      this.#running.delete(running);
      if (this.#running.size === 0) this.onBusy(false);
      if (this.#running.size + this.#pending === 0 && !this.#holdsIdle) this.#holdsIdle = true;
      else this.slots.release();
    }
  }

  /** Waits for another unit's work, which may need the slot that this one holds. */
  wait<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
    this.release();
    return this.#waitFor(
      new Promise<T>((resolve, reject) => {
        const leave = (): void => reject(new CancelledError());
        if (signal.aborted) leave();
        signal.addEventListener('abort', leave, { once: true });
        work.then(resolve, reject).finally(() => signal.removeEventListener('abort', leave));
      }),
    );
  }

  /** Resolves once none of its builds runs. */
  async settle(): Promise<void> {
    while (this.#running.size > 0) await Promise.allSettled(this.#running);
  }

  release(): void {
    if (this.#holdsIdle) this.slots.release();
    this.#holdsIdle = false;
  }

  async #waitFor<T>(promise: Promise<T>): Promise<T> {
    this.#pending++;
    try {
      return await promise;
    } finally {
      this.#pending--;
    }
  }
}
