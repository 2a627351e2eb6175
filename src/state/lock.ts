import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CancelledError, systemCode } from '../errors/errors.js';
import { ownerPattern, thisOwner } from '../process/owner.js';
import { sha256 } from './hash.js';
import { isAbandoned, keepFresh } from './presence.js';
import { removeQuietly, type State } from './state.js';

export interface LockOptions {
  readonly signal?: AbortSignal | undefined;
  /** Called once, if another process has the lock. */
  readonly onWait?: () => void;
}

/**
 * Runs `work` while no other zpipe does so for `key`. Where a lock cannot be made, or two
 * processes break a dead one's at once, both go ahead: something is built twice, and still right.
 */
export async function withLock<T>(
  state: State,
  key: string,
  { signal, onWait }: LockOptions,
  work: () => Promise<T>,
): Promise<T> {
  const file = path.join(state.folder, 'locks', sha256(key).slice(0, 40));
  for (let tries = 0; !take(file); tries++) {
    if (signal?.aborted) throw new CancelledError();
    if (tries === 0) onWait?.();
    await sleep(50);
  }
  const stop = keepFresh(file);
  try {
    return await work();
  } finally {
    stop();
    removeQuietly(file);
  }
}

function take(file: string, mayBreak = true): boolean {
  try {
    mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  } catch {
    return true;
  }
  try {
    writeFileSync(file, thisOwner(), { flag: 'wx' });
    return true;
  } catch (error) {
    if (systemCode(error) !== 'EEXIST') return true;
    if (!mayBreak || !isStale(file)) return false;
    removeQuietly(file);
    return take(file, false);
  }
}

function isStale(file: string): boolean {
  try {
    const [owner] = ownerPattern.exec(readFileSync(file, 'utf8')) ?? [];
    // A lock without an owner is damaged, unless it is being written right now.
    return owner ? isAbandoned(file, owner) : Date.now() - statSync(file).mtimeMs > 1000;
  } catch (error) {
    return systemCode(error) !== 'ENOENT';
  }
}
