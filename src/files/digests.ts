import { createHash } from 'node:crypto';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import type { Shelf } from '../state/state.js';
import { Pace } from './pace.js';
import { type DiskNode, unreadable, vanishing } from './tree.js';

/** A file system may round its times this coarsely: a second edit within it keeps the stamp. */
const settlingMs = 2000;
const buffer = Buffer.allocUnsafe(1024 * 1024);

/** Pairs of a file's stamp and the hash of its content. */
export type KnownDigests = readonly (readonly [stamp: string, digest: string])[];

/** Hashes the files of one folder, and remembers the hashes by the files' stamps. */
export class Digests {
  /** What earlier runs knew, and this one has not needed yet. */
  readonly #earlier: Map<string, string>;
  readonly #used = new Map<string, string>();
  readonly #pace: Pace;
  #isChanged = false;

  constructor(
    private readonly folder: string,
    private readonly shelf: Shelf<KnownDigests>,
    signal: AbortSignal | undefined,
  ) {
    this.#earlier = new Map(shelf.getRows(folder));
    this.#pace = new Pace(signal);
  }

  /** Gives each file its `digest`. `lookedMs` is a time before the files were looked at. */
  async fill(nodes: Iterable<DiskNode>, lookedMs: number): Promise<void> {
    for (const node of nodes) {
      if (node.kind !== 'file' || node.digest !== undefined) continue;
      const { stamp } = node;
      const known = this.#used.get(stamp) ?? this.#earlier.get(stamp);
      node.digest = known ?? (await this.#hash(node));
      if (known || (node.digest !== unreadable && node.changedMs < lookedMs - settlingMs)) {
        this.#used.set(stamp, node.digest);
        this.#earlier.delete(stamp);
        this.#isChanged ||= !known;
      }
    }
  }

  save(): void {
    if (!this.#isChanged) return;
    this.shelf.setRows(this.folder, this.#worthKeeping());
    this.#isChanged = false;
  }

  /** What this run used, and some of what other selections may need. */
  *#worthKeeping(): Generator<KnownDigests[number]> {
    yield* this.#used;
    let room = 50_000;
    for (const other of this.#earlier) if (room-- > 0) yield other;
  }

  async #hash({ location }: DiskNode): Promise<string> {
    // If a pipe has taken the file's place, opening it must not block.
    const file = vanishing(() => openSync(location, constants.O_RDONLY | constants.O_NONBLOCK));
    if (file === undefined) return unreadable;
    const hash = createHash('sha256');
    try {
      for (let size = readSync(file, buffer); size > 0; size = readSync(file, buffer)) {
        hash.update(buffer.subarray(0, size));
        if (this.#pace.isDue) await this.#pace.rest();
      }
    } finally {
      closeSync(file);
    }
    return hash.digest('base64url');
  }
}
