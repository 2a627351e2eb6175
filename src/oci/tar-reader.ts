import { createHash, type Hash } from 'node:crypto';
import { type Device, type Entry, nameOfBytes, partsOf } from './entry.js';
import {
  blockSize,
  checksumOf,
  deviceTypes,
  type Field,
  fields,
  paddingAfter,
  xattrPrefix,
} from './tar-header.js';

/** The archive cannot be read. */
export class TarError extends Error {}

/** Long names and PAX records are held in memory. */
const largestExtension = 1024 * 1024;

/** Makes the index of a tar archive from its bytes, which may come in pieces of any size. */
export class TarIndexer {
  readonly #entries: Entry[] = [];
  #offset = 0;
  #isOver = false;
  /** A header or an extension that is being gathered, and what to do with it. */
  #wanted: { size: number; take: (bytes: Buffer) => void } | undefined;
  #gathered: Buffer[] = [];
  #gatheredSize = 0;
  /** Content that is being hashed. */
  #content: { left: number; hash: Hash; entry: { digest: string | undefined } } | undefined;
  #skipping = 0;
  /** What extensions said of the next entry. */
  #records = new Map<string, Buffer>();

  write(chunk: Buffer): void {
    for (let at = 0; at < chunk.length && !this.#isOver; ) {
      const start = at;
      if (this.#content) {
        at = Math.min(chunk.length, at + this.#content.left);
        this.#hash(this.#content, chunk.subarray(start, at));
        this.#offset += at - start;
      } else if (this.#skipping > 0) {
        at = Math.min(chunk.length, at + this.#skipping);
        this.#skipping -= at - start;
        this.#offset += at - start;
      } else {
        at = Math.min(chunk.length, at + (this.#wanted?.size ?? blockSize) - this.#gatheredSize);
        this.#offset += at - start;
        this.#gather(chunk.subarray(start, at));
      }
    }
  }

  end(): Entry[] {
    // Some programs leave out the padding and the empty blocks at the end.
    const isCut = this.#content || this.#wanted || this.#gathered.some(hasData);
    if (isCut && !this.#isOver) throw new TarError('the archive is cut short');
    return this.#entries;
  }

  #hash(
    content: { left: number; hash: Hash; entry: { digest?: string | undefined } },
    bytes: Buffer,
  ): void {
    content.hash.update(bytes);
    content.left -= bytes.length;
    if (content.left > 0) return;
    content.entry.digest = content.hash.digest('base64url');
    this.#content = undefined;
  }

  #gather(bytes: Buffer): void {
    const wanted = this.#wanted;
    this.#gatheredSize += bytes.length;
    if (this.#gatheredSize < (wanted?.size ?? blockSize)) {
      // The caller may use its buffer again.
      this.#gathered.push(Buffer.from(bytes));
      return;
    }
    const whole = this.#gathered.length > 0 ? Buffer.concat([...this.#gathered, bytes]) : bytes;
    this.#gathered = [];
    this.#gatheredSize = 0;
    this.#wanted = undefined;
    if (wanted) wanted.take(Buffer.from(whole));
    else this.#header(whole);
  }

  #header(header: Buffer): void {
    if (!hasData(header)) {
      this.#isOver = true;
      return;
    }
    if (numberIn(header, 'checksum') !== checksumOf(header)) {
      throw new TarError(`there is no tar header at byte ${this.#offset - blockSize}`);
    }
    const type = String.fromCharCode(header[fields.type[0]] || 0x30);
    if ('xgLKV'.includes(type)) this.#extension(type, numberIn(header, 'size'));
    else this.#entry(header, type);
  }

  #extension(type: string, size: number): void {
    if (size < 0 || size > largestExtension) throw new TarError('a header is too large');
    if (size === 0) return;
    const take = (bytes: Buffer): void => {
      this.#skipping = paddingAfter(size);
      if (type === 'x') readRecords(bytes, this.#records);
      if (type === 'L') this.#records.set('path', untilZero(bytes));
      if (type === 'K') this.#records.set('linkpath', untilZero(bytes));
    };
    this.#wanted = { size, take };
  }

  #entry(header: Buffer, type: string): void {
    const records = this.#records;
    if (records.size > 0) this.#records = new Map();
    const number = (field: Field): number => {
      const value = records.has(field) ? Number(records.get(field)) : numberIn(header, field);
      if (Number.isFinite(value) && (value >= 0 || field === 'mtime')) return value;
      throw new TarError(`the ${field} of an entry is not a number`);
    };
    const name = nameOfBytes(records.get('path') ?? nameIn(header));
    if (type === 'S' || records.has('GNU.sparse.major') || records.has('GNU.sparse.size')) {
      throw new TarError(`${JSON.stringify(name)} is stored as a sparse file`);
    }
    const linkName = nameOfBytes(records.get('linkpath') ?? textIn(header, 'linkName'));
    const device = deviceOf(header, type);
    const isFolder = type === '5' || (type === '0' && name.endsWith('/'));
    const kind = isFolder ? 'folder' : type === '2' ? 'link' : device ? 'other' : 'file';
    const hasContent = kind === 'file' && type !== '1';
    const size = hasContent ? Math.floor(number('size')) : 0;
    const entry = {
      path: partsOf(name).join('/'),
      kind,
      mode: number('mode') & 0o7777,
      uid: number('uid'),
      gid: number('gid'),
      modifiedMs: Math.round(number('mtime') * 1000),
      size,
      digest: hasContent ? emptyDigest : undefined,
      linkTarget: kind === 'link' ? linkName : '',
      xattrs: xattrsIn(records),
      device,
      hardLinkTo: type === '1' ? partsOf(linkName).join('/') : undefined,
      offset: this.#offset,
    } satisfies Entry;
    this.#entries.push(entry);
    if (size > 0) this.#content = { left: size, hash: createHash('sha256'), entry };
    this.#skipping = paddingAfter(size);
  }
}

const emptyDigest: string = createHash('sha256').digest('base64url');

function hasData(bytes: Buffer): boolean {
  return bytes.some((byte) => byte !== 0);
}

function untilZero(bytes: Buffer): Buffer {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

function textIn(header: Buffer, field: Field): Buffer {
  const [start, length] = fields[field];
  return untilZero(header.subarray(start, start + length));
}

function nameIn(header: Buffer): Buffer {
  // GNU's format keeps other things where POSIX has the prefix.
  const isPosix = textIn(header, 'magic').toString('latin1') === 'ustar';
  const [prefix, name] = [textIn(header, 'prefix'), textIn(header, 'name')];
  return isPosix && prefix.length > 0 ? Buffer.concat([prefix, Buffer.from('/'), name]) : name;
}

/** Octal text, or where the first bit is set, a binary number with a sign. */
function numberIn(header: Buffer, field: Field): number {
  const [start, length] = fields[field];
  if (header.readUInt8(start) < 0x80) {
    return Number.parseInt(header.toString('latin1', start, start + length), 8) || 0;
  }
  const bits = BigInt(`0x${header.toString('hex', start, start + length)}`);
  return Number(BigInt.asIntN(length * 8 - 1, bits));
}

function deviceOf(header: Buffer, type: string): Device | undefined {
  const kinds = ['character', 'block', 'pipe'] as const;
  const kind = kinds.find((one) => deviceTypes[one] === type);
  return kind && [kind, numberIn(header, 'major'), numberIn(header, 'minor')];
}

function readRecords(bytes: Buffer, records: Map<string, Buffer>): void {
  for (let at = 0; at < bytes.length && bytes[at] !== 0; ) {
    const space = bytes.indexOf(' ', at);
    const end = at + Number(bytes.toString('latin1', at, space));
    const equals = bytes.indexOf('=', space);
    if (!(space > at && equals > space && end > equals + 1 && bytes[end - 1] === 0x0a)) {
      throw new TarError('a PAX record is malformed');
    }
    records.set(
      nameOfBytes(bytes.subarray(space + 1, equals)),
      bytes.subarray(equals + 1, end - 1),
    );
    at = end;
  }
}

function xattrsIn(records: ReadonlyMap<string, Buffer>): Entry['xattrs'] {
  if (records.size === 0) return undefined;
  const names = [...records.keys()].filter((key) => key.startsWith(xattrPrefix)).sort();
  const value = (key: string): string => (records.get(key) as Buffer).toString('latin1');
  return names.length > 0
    ? names.map((key) => [key.slice(xattrPrefix.length), value(key)])
    : undefined;
}
