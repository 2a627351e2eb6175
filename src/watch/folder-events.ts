import { type FSWatcher, watch } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** An editor or git writes in bursts. One has ended after this long without an event. */
const quietMs = 100;
const longestBurstMs = 2000;

/** Tells when something may have changed in some folders. What changed is for the caller to find. */
export class FolderEvents {
  #watchers: FSWatcher[] = [];
  #count = 0;
  #seen = 0;
  #wake: () => void = () => {};

  /** Starts anew each time, since a folder that was replaced gives its old watcher no events. */
  follow(folders: Iterable<string>): void {
    const earlier = this.#watchers;
    this.#watchers = [...folders].flatMap((folder) => {
      try {
        return watch(folder, this.#note).on('error', () => {});
      } catch {
        // The folder is missing, or the kernel has no watch left. The regular looks still cover it.
        return [];
      }
    });
    for (const watcher of earlier) watcher.close();
  }

  /** Waits for the end of the next burst of events, or for `ms` without one. */
  async next(ms: number, signal: AbortSignal): Promise<void> {
    const woken = new AbortController();
    this.#wake = () => woken.abort();
    signal.addEventListener('abort', this.#wake);
    if (this.#seen === this.#count && !signal.aborted)
      await sleep(ms, undefined, { signal: woken.signal }).catch(() => {});
    signal.removeEventListener('abort', this.#wake);
    const end = performance.now() + longestBurstMs;
    while (this.#seen !== this.#count && performance.now() < end && !signal.aborted) {
      this.#seen = this.#count;
      await sleep(quietMs);
    }
  }

  close(): void {
    this.follow([]);
  }

  readonly #note = (): void => {
    this.#count++;
    this.#wake();
  };
}
