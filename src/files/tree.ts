import { randomUUID } from 'node:crypto';
import { accessSync, constants, lstatSync, readdirSync, readlinkSync, type Stats } from 'node:fs';
import { systemCode } from '../errors/errors.js';
import { bytesOfName, isPlainName, nameOfBytes } from '../oci/entry.js';
import { type Content, type FileNode, noChildren } from './node.js';

/**
 * Stands for content that zpipe may not read. Rootless buildah still may, as root of its own
 * namespace, so it is never taken to be unchanged.
 */
export const unreadable = randomUUID();

const [ownUser, ownGroup] = [process.getuid?.(), process.getgid?.()];

/** A file, link or folder on disk, looked at once. A folder is listed when that is first needed. */
export class DiskNode implements FileNode {
  readonly kind: 'file' | 'folder' | 'link' | 'other';
  readonly mode: number;
  readonly size: number;
  /** When its content or its inode last changed. Unlike an mtime, no program can set this back. */
  readonly changedMs: number;
  readonly modifiedMs: number;
  /** Set for a file that has several names. */
  readonly linkGroup: string | undefined;
  /** Whether it belongs to the user of this process, whom a container sees as root. */
  readonly isOwn: boolean;
  readonly #inode: number;
  /** The hash of a file's content, once it is known. */
  digest: string | undefined;
  #linkTarget: string | undefined;
  #children: Map<string, DiskNode> | undefined;

  /** With a `name`, `place` is the folder that it is in: the files of a folder share that text. */
  constructor(
    private readonly place: string | Buffer,
    stats: Stats,
    private readonly name?: string,
  ) {
    if (stats.isFile()) this.kind = 'file';
    else if (stats.isDirectory()) this.kind = 'folder';
    else this.kind = stats.isSymbolicLink() ? 'link' : 'other';
    this.mode = stats.mode & 0o7777;
    this.size = stats.size;
    this.changedMs = stats.ctimeMs;
    this.modifiedMs = stats.mtimeMs;
    this.#inode = stats.ino;
    this.isOwn = stats.uid === ownUser && stats.gid === ownGroup;
    this.linkGroup = stats.isFile() && stats.nlink > 1 ? `${stats.dev}:${stats.ino}` : undefined;
  }

  /** As bytes, where a name on the way is not UTF-8. */
  get location(): string | Buffer {
    return this.name === undefined ? this.place : locationIn(this.place, this.name);
  }

  /** Whoever owns the checkout, its files are root's in an image. */
  get uid(): number {
    return 0;
  }

  get gid(): number {
    return 0;
  }

  get content(): Content {
    return { file: this.location };
  }

  /** Differs after any change to the file. */
  get stamp(): string {
    // Joined, it is one flat string. A template would keep its pieces for as long as the stamp lives.
    return [this.size, this.modifiedMs, this.changedMs, this.#inode].join(' ');
  }

  get linkTarget(): string {
    if (this.kind !== 'link') return '';
    // It is read once, so that what is hashed is also what is copied.
    this.#linkTarget ??= nameOfBytes(
      vanishing(() => readlinkSync(this.location, 'buffer')) ?? Buffer.of(),
    );
    return this.#linkTarget;
  }

  /** Whether the file has been changed since it was looked at, even if that was undone. */
  get isOutdated(): boolean {
    const stats = vanishing(() => lstatSync(this.location));
    return !stats || new DiskNode(this.location, stats).stamp !== this.stamp;
  }

  /** By name, in the order of their names. */
  get children(): ReadonlyMap<string, DiskNode> {
    if (this.#children || this.kind !== 'folder') return this.#children ?? noChildren;
    this.#children = new Map();
    const { location } = this;
    if (!mayList(location)) this.digest = unreadable;
    for (const name of namesIn(location)) {
      const stats = vanishing(() => lstatSync(locationIn(location, name)));
      if (stats) this.#children.set(name, new DiskNode(location, stats, name));
    }
    return this.#children;
  }
}

function mayList(folder: string | Buffer): boolean {
  try {
    accessSync(folder, constants.R_OK | constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function namesIn(folder: string | Buffer): string[] {
  if (typeof folder === 'string') {
    const names = vanishing(() => readdirSync(folder)) ?? [];
    if (names.every(isPlainName)) return names.sort();
  }
  return (vanishing(() => readdirSync(folder, 'buffer')) ?? [])
    .sort(Buffer.compare)
    .map(nameOfBytes);
}

function locationIn(folder: string | Buffer, name: string): string | Buffer {
  if (typeof folder === 'string' && isPlainName(name)) return `${folder}/${name}`;
  return Buffer.concat([Buffer.from(folder), Buffer.from('/'), bytesOfName(name)]);
}

/** Undefined for what has vanished, or may not be read. */
export function vanishing<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (/^(ENOENT|ENOTDIR|EACCES|EINVAL|EISDIR|ELOOP)$/.test(systemCode(error) ?? ''))
      return undefined;
    throw error;
  }
}
