// Files and folders that stand for a live process: locks, and the folder of a run.
import { statSync, utimesSync } from 'node:fs';
import { isAlive } from '../process/owner.js';

const beatMs = 5000;
const silenceMs = 60_000;

/** Keeps touching `file`, for those who cannot see this process. Returns a way to stop. */
export function keepFresh(file: string): () => void {
  const timer = setInterval(() => {
    try {
      utimesSync(file, new Date(), new Date());
    } catch {
      // The cache was deleted.
    }
  }, beatMs).unref();
  return () => clearInterval(timer);
}

/** Whether the process that made `file` is gone. */
export function isAbandoned(file: string, owner: string): boolean {
  const alive = isAlive(owner);
  if (alive !== undefined) return !alive;
  const touched = statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  return Date.now() - touched > silenceMs;
}
