// Writes files as a tar archive. Content goes straight from one archive into another, so owners,
// hard links and capabilities survive without a mount or a privilege.
import { createHash } from 'node:crypto';
import { closeSync, constants, openSync, readSync, writeSync } from 'node:fs';
import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { type Digest, finishDigest } from '../oci/digest.js';
import { blockSize, headerOf, paddingAfter } from '../oci/tar-header.js';
import type { Content, FileNode, Placed } from './node.js';
import { Pace } from './pace.js';
import { unreadable, vanishing } from './tree.js';

export interface Packed {
  readonly diffId: Digest;
  /** Whether a file no longer held what it did when it was hashed. */
  readonly wasEdited: boolean;
}

const bufferSize = 1024 * 1024;
const zeros = Buffer.alloc(2 * blockSize);

/** Writes `files` to the new file `target`. Each folder must come before its content. */
export async function pack(
  files: readonly Placed[],
  target: string,
  signal: AbortSignal,
): Promise<Packed> {
  const packer = new Packer(openSync(target, 'wx', 0o600), new Pace(signal));
  try {
    for (const file of files) await packer.add(file);
    return packer.end();
  } finally {
    packer.close();
  }
}

class Packer {
  readonly #buffer = Buffer.allocUnsafe(bufferSize);
  readonly #hash = createHash('sha256');
  readonly #firstNames = new Map<string, string>();
  readonly #archives = new Map<object, number>();
  #used = 0;
  #wasEdited = false;

  constructor(
    private readonly out: number,
    private readonly pace: Pace,
  ) {}

  async add({ path, node }: Placed): Promise<void> {
    const { linkGroup, content } = node;
    const firstName = linkGroup === undefined ? undefined : this.#firstNames.get(linkGroup);
    if (linkGroup !== undefined && firstName === undefined) this.#firstNames.set(linkGroup, path);
    if (node.digest === unreadable) {
      throw new BuildError(`cannot read the source of ${quoted(`/${path}`)}`, {
        hint: 'check its permissions, or add it to the ignore file',
      });
    }
    this.#write(headerOf(path, node, firstName));
    if (node.kind === 'file' && firstName === undefined && content) {
      await this.#copy(node, content);
      this.#write(zeros.subarray(0, paddingAfter(node.size)));
    }
    if (this.pace.isDue) await this.pace.rest();
  }

  end(): Packed {
    this.#write(zeros);
    this.#flush();
    return { diffId: finishDigest(this.#hash), wasEdited: this.#wasEdited };
  }

  close(): void {
    for (const descriptor of [this.out, ...this.#archives.values()]) closeSync(descriptor);
  }

  async #copy(node: FileNode, content: Content): Promise<void> {
    if ('bytes' in content) return this.#write(content.bytes);
    if (node.size === 0) return;
    if ('archive' in content) {
      const { archive, offset } = content;
      const source = this.#archives.get(archive) ?? openSync(await archive.file(), 'r');
      this.#archives.set(archive, source);
      return this.#stream(node, source, offset);
    }
    // A link or a pipe may have taken the file's place since it was looked at.
    const flags = constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOFOLLOW;
    const source = vanishing(() => openSync(content.file, flags));
    try {
      await this.#stream(node, source, 0);
    } finally {
      if (source !== undefined) closeSync(source);
    }
  }

  /** Writes exactly as many bytes as the header says, whatever the source holds by now. */
  async #stream(
    { size, digest }: FileNode,
    source: number | undefined,
    offset: number,
  ): Promise<void> {
    const hash = createHash('sha256');
    for (let done = 0; done < size; ) {
      const room = this.#buffer.subarray(
        this.#used,
        Math.min(bufferSize, this.#used + size - done),
      );
      const read = source === undefined ? 0 : readSync(source, room, 0, room.length, offset + done);
      const piece = read > 0 ? room.subarray(0, read) : room.fill(0);
      hash.update(piece);
      done += piece.length;
      this.#used += piece.length;
      if (this.#used === bufferSize) this.#flush();
      if (this.pace.isDue) await this.pace.rest();
    }
    this.#wasEdited ||= hash.digest('base64url') !== digest;
  }

  #write(bytes: Buffer): void {
    for (let done = 0; done < bytes.length; ) {
      const copied = bytes.copy(this.#buffer, this.#used, done);
      done += copied;
      this.#used += copied;
      if (this.#used === bufferSize) this.#flush();
    }
  }

  #flush(): void {
    this.#hash.update(this.#buffer.subarray(0, this.#used));
    for (let done = 0; done < this.#used; ) {
      done += writeSync(this.out, this.#buffer, done, this.#used - done);
    }
    this.#used = 0;
  }
}
