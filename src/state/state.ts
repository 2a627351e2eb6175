import { mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { isDirectory, isFile } from '../source/file.js';
import { sha256 } from './hash.js';
import { readRecord, readRows, writeRecord, writeRows } from './record-file.js';

/** The version of every record's format. A new one gets a folder of its own. */
const version = 'v1';

function cacheFolder(env: NodeJS.ProcessEnv): string {
  const base = env.XDG_CACHE_HOME || path.join(env.HOME || homedir(), '.cache');
  return path.resolve(env.ZPIPE_CACHE_DIR || path.join(base, 'zpipe'));
}

/** All that zpipe remembers between runs. Any of it may be lost, which costs only time. */
export class State {
  readonly folder: string;
  /** Why a record could not be written, if one could not. */
  failure: unknown;

  constructor(env: NodeJS.ProcessEnv) {
    this.folder = path.join(cacheFolder(env), version);
  }

  shelf<T>(name: string): Shelf<T> {
    return new Shelf(path.join(this.folder, name), (error) => {
      this.failure ??= error;
    });
  }
}

/** Records of one kind, a file each. A damaged one is absent. */
export class Shelf<T> {
  constructor(
    private readonly folder: string,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  get(key: string): T | undefined {
    const record = readRecord<T>(this.#fileOf(key));
    return record?.key === key ? record.value : undefined;
  }

  /** Like `get`, for a list that may be very long. Its rows can be gone through once. */
  getRows<Row>(this: Shelf<readonly Row[]>, key: string): Iterable<Row> | undefined {
    const record = readRows<Row>(this.#fileOf(key));
    return record?.key === key ? record.value : undefined;
  }

  /** Whether there is a file for the key, without reading it. */
  has(key: string): boolean {
    return isFile(this.#fileOf(key));
  }

  set(key: string, value: T): void {
    this.#replace(key, (draft) => writeRecord(draft, { key, value }));
  }

  /** Like `set`, for a list that may be very long. */
  setRows<Row>(this: Shelf<readonly Row[]>, key: string, value: Iterable<Row>): void {
    this.#replace(key, (draft) => writeRows(draft, { key, value }));
  }

  delete(key: string): void {
    removeQuietly(this.#fileOf(key));
  }

  /** Every record, one at a time. Damaged ones are removed on the way, if `tidies`. */
  *entries(tidies = false): Generator<[key: string, value: T]> {
    for (const name of namesIn(this.folder)) {
      const file = path.join(this.folder, name);
      const record = name.endsWith('.tmp') ? undefined : readRecord<T>(file);
      if (record) yield [record.key, record.value];
      else if (tidies) removeQuietly(file);
    }
  }

  #fileOf(key: string): string {
    return path.join(this.folder, sha256(key).slice(0, 40));
  }

  #replace(key: string, write: (draft: string) => void): void {
    const file = this.#fileOf(key);
    const draft = `${file}.${process.pid}.tmp`;
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      write(draft);
      // A damaged cache may have anything in a record's place.
      if (isDirectory(file)) rmSync(file, { recursive: true });
      renameSync(draft, file);
    } catch (error) {
      this.onFailure(error);
      // An older record must not outlive the newer one that failed.
      for (const leftover of [draft, file]) removeQuietly(leftover);
    }
  }
}

/** The names in a folder; none where it is missing. */
export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** For leftovers, whose staying does no harm. */
export function removeQuietly(file: string): void {
  try {
    rmSync(file, { recursive: true, force: true });
  } catch {
    // The next sweep tries again.
  }
}
