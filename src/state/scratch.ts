import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { MachineError, messageOf, systemCode } from '../errors/errors.js';
import { ownerPattern, thisOwner } from '../process/owner.js';
import { isFile } from '../source/file.js';
import { isAbandoned, keepFresh } from './presence.js';
import { namesIn, removeQuietly, type State } from './state.js';

let made = 0;

/** One run's folder of passing files. While it exists, it also tells other runs of this one. */
export class Scratch {
  readonly folder: string;
  readonly #stop: () => void;
  #count = 0;

  constructor(state: State) {
    this.folder = path.join(state.folder, 'runs', `${thisOwner()}.${made++}`);
    // A damaged cache may have a file where a folder belongs.
    for (const folder of [state.folder, path.dirname(this.folder)].filter(isFile)) {
      removeQuietly(folder);
    }
    writing(this.folder, () => mkdirSync(this.folder, { recursive: true, mode: 0o700 }));
    this.#stop = keepFresh(this.folder);
  }

  /** A new folder with the given files in it. */
  make(files: Readonly<Record<string, string>> = {}): string {
    const folder = path.join(this.folder, String(this.#count++));
    writing(folder, () => {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      for (const [name, text] of Object.entries(files))
        writeFileSync(path.join(folder, name), text);
    });
    return folder;
  }

  /** Runs `work` with a new folder, which is removed afterwards. */
  async use<T>(work: (folder: string) => Promise<T>): Promise<T> {
    const folder = this.make();
    try {
      return await work(folder);
    } finally {
      removeQuietly(folder);
    }
  }

  remove(): void {
    this.#stop();
    removeQuietly(this.folder);
  }
}

/** Turns a failure to write zpipe's own files into advice. */
export function writing<T>(file: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    const isFull = systemCode(error) === 'ENOSPC' || systemCode(error) === 'EDQUOT';
    throw new MachineError(
      `cannot write ${file}: ${isFull ? 'the disk is full' : (systemCode(error) ?? messageOf(error))}`,
      `${isFull ? 'free some space' : 'check its permissions'}, or set ZPIPE_CACHE_DIR to another folder`,
    );
  }
}

export interface OtherRun {
  readonly owner: string;
  readonly folder: string;
  readonly isDead: boolean;
}

/** The runs that have a folder, except `own`. */
export function otherRuns(state: State, own: Scratch): OtherRun[] {
  const runs = path.join(state.folder, 'runs');
  return namesIn(runs).flatMap((name) => {
    const folder = path.join(runs, name);
    const [owner = ''] = ownerPattern.exec(name) ?? [];
    if (folder === own.folder) return [];
    return { owner, folder, isDead: owner === '' || isAbandoned(folder, owner) };
  });
}
