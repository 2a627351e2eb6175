import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { isDirectory, isFile } from '../source/file.js';
import { sha256 } from './hash.js';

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

/** Records of one kind, a file each: a checksum, the key, and JSON. A damaged one is absent. */
export class Shelf<T> {
  constructor(
    private readonly folder: string,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  get(key: string): T | undefined {
    const record = this.#read(this.#fileOf(key));
    return record?.key === key ? record.value : undefined;
  }

  /** Whether there is a file for the key, without reading it. */
  has(key: string): boolean {
    return isFile(this.#fileOf(key));
  }

  set(key: string, value: T): void {
    const file = this.#fileOf(key);
    const draft = `${file}.${process.pid}.tmp`;
    const body = JSON.stringify({ key, value });
    try {
      mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      writeFileSync(draft, `${sha256(body)}\n${body}\n`);
      // A damaged cache may have anything in a record's place.
      if (isDirectory(file)) rmSync(file, { recursive: true });
      renameSync(draft, file);
    } catch (error) {
      this.onFailure(error);
      // An older record must not outlive the newer one that failed.
      for (const leftover of [draft, file]) removeQuietly(leftover);
    }
  }

  delete(key: string): void {
    removeQuietly(this.#fileOf(key));
  }

  /** Every record. Damaged ones are removed on the way, if `tidies`. */
  entries(tidies = false): [key: string, value: T][] {
    return namesIn(this.folder).flatMap((name): [string, T][] => {
      const record = this.#read(path.join(this.folder, name));
      if (record && !name.endsWith('.tmp')) return [[record.key, record.value]];
      if (tidies) removeQuietly(path.join(this.folder, name));
      return [];
    });
  }

  #fileOf(key: string): string {
    return path.join(this.folder, sha256(key).slice(0, 40));
  }

  #read(file: string): { key: string; value: T } | undefined {
    try {
      const text = readFileSync(file, 'utf8');
      const body = text.slice(65, -1);
      return text.startsWith(sha256(body)) ? JSON.parse(body) : undefined;
    } catch {
      return undefined;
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
