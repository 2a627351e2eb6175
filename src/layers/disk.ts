import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { CancelledError } from '../errors/errors.js';
import { readThrough } from '../files/pace.js';
import { type Digest, finishDigest, hexOf, isDigest } from '../oci/digest.js';
import { isFile } from '../source/file.js';
import { Once } from '../state/once.js';
import { writing } from '../state/scratch.js';
import { namesIn, removeQuietly, type State } from '../state/state.js';

/** `blobs` are tar files and their compressed forms, by their digests. `indexes` go by diff ID. */
type Kind = 'blobs' | 'indexes';

export interface Kept {
  readonly kind: Kind;
  /** Undefined for a stray file. */
  readonly digest: Digest | undefined;
  readonly file: string;
  readonly size: number;
  readonly usedMs: number;
}

/** The large files of the state folder. Any of them may be lost or damaged, which costs only time. */
export class Disk {
  #hasGrown = false;
  readonly #checked = new Once<Digest, string | undefined>();

  constructor(
    private readonly state: State,
    private readonly signal?: AbortSignal,
  ) {}

  has(digest: Digest): boolean {
    return isFile(this.#fileOf('blobs', digest));
  }

  /** The file with this digest. It is checked once in a run, and removed if it is damaged. */
  file(digest: Digest): Promise<string | undefined> {
    if (!this.has(digest)) return Promise.resolve(undefined);
    return this.#checked.run(digest, async () => {
      const file = this.#fileOf('blobs', digest);
      const hash = createHash('sha256');
      await readThrough(file, (piece) => hash.update(piece), this.signal).catch((error) => {
        if (error instanceof CancelledError) throw error;
      });
      if (finishDigest(hash) === digest) return touched(file);
      removeQuietly(file);
      return undefined;
    });
  }

  /** Takes over a file of the scratch folder, whose digest the caller has computed. */
  keep(draft: string, digest: Digest): string {
    const file = this.#moveIn(draft, this.#fileOf('blobs', digest));
    this.#checked.forget(digest);
    void this.#checked.run(digest, async () => file);
    return file;
  }

  hasIndex(diffId: Digest): boolean {
    return isFile(this.#fileOf('indexes', diffId));
  }

  index(diffId: Digest): Buffer | undefined {
    try {
      return readFileSync(touched(this.#fileOf('indexes', diffId)));
    } catch {
      return undefined;
    }
  }

  keepIndex(diffId: Digest, encoded: Uint8Array): void {
    const file = this.#fileOf('indexes', diffId);
    const draft = path.join(this.state.folder, `index.${process.pid}.tmp`);
    writing(draft, () => writeFileSync(draft, encoded, { mode: 0o600 }));
    this.#moveIn(draft, file);
  }

  all(): Kept[] {
    return (['blobs', 'indexes'] as const).flatMap((kind) =>
      namesIn(path.join(this.state.folder, kind)).flatMap((name): Kept[] => {
        const file = path.join(this.state.folder, kind, name);
        const stats = statSync(file, { throwIfNoEntry: false });
        const named = `sha256:${name}`;
        const digest = isDigest(named) ? named : undefined;
        return stats ? [{ kind, digest, file, size: stats.size, usedMs: stats.mtimeMs }] : [];
      }),
    );
  }

  /** After a run that added files, removes the least recently used until `most` bytes are left. */
  trim(most: number): void {
    if (!this.#hasGrown) return;
    let total = 0;
    for (const { file, size } of this.all().sort((a, b) => b.usedMs - a.usedMs)) {
      if (total + size > most) removeQuietly(file);
      else total += size;
    }
  }

  #moveIn(draft: string, file: string): string {
    this.#hasGrown = true;
    writing(file, () => {
      // A damaged cache may have anything in the place of the folder or the file.
      if (isFile(path.dirname(file))) removeQuietly(path.dirname(file));
      mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
      if (!isFile(file)) removeQuietly(file);
      renameSync(draft, file);
    });
    return file;
  }

  #fileOf(kind: Kind, digest: Digest): string {
    return path.join(this.state.folder, kind, hexOf(digest));
  }
}

function touched(file: string): string {
  try {
    utimesSync(file, new Date(), new Date());
  } catch {
    // It will merely be among the first to go.
  }
  return file;
}
