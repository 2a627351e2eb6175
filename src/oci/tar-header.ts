// Neither `tar` nor `tar-stream` is used. Both read names and PAX records as UTF-8, which damages
// capabilities and odd file names, and neither tells where in the archive a file's content starts.
import { type Attributes, bytesOfName, type Device } from './entry.js';

export const blockSize = 512;

export const xattrPrefix = 'SCHILY.xattr.';

/** Where each field of a header starts, and how long it is. */
export const fields = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: [148, 8],
  type: [156, 1],
  linkName: [157, 100],
  magic: [257, 8],
  major: [329, 8],
  minor: [337, 8],
  prefix: [345, 155],
} as const;

export type Field = keyof typeof fields;

export const deviceTypes: Readonly<Record<Device[0], string>> = {
  character: '3',
  block: '4',
  pipe: '6',
};

/** The zeros that fill the last block of `size` bytes. */
export function paddingAfter(size: number): number {
  return (blockSize - (size % blockSize)) % blockSize;
}

/** The sum of a header's bytes, with its own checksum counted as spaces. */
export function checksumOf(header: Buffer): number {
  const [start, length] = fields.checksum;
  let sum = length * 0x20;
  for (let at = 0; at < start; at++) sum += header[at] as number;
  for (let at = start + length; at < blockSize; at++) sum += header[at] as number;
  return sum;
}

/** The blocks that come before an entry's content. */
export function headerOf(path: string, attributes: Attributes, hardLinkTo?: string): Buffer {
  const { kind, mode, uid, gid, modifiedMs, xattrs = [], device } = attributes;
  const name = bytesOfName(kind === 'folder' ? `${path || '.'}/` : path);
  const linkName = bytesOfName(hardLinkTo ?? attributes.linkTarget);
  const size = kind === 'file' && hardLinkTo === undefined ? attributes.size : 0;
  const mtime = Math.floor(modifiedMs / 1000);
  const [, major = 0, minor = 0] = device ?? [];
  // Not spread from a smaller object: V8 would make a new hidden class for each header.
  const numbers = { mode, uid, gid, size, mtime, major, minor };

  const records: Buffer[] = [];
  if (name.length > fields.name[1]) records.push(record('path', name));
  if (linkName.length > fields.linkName[1]) records.push(record('linkpath', linkName));
  for (const field of ['uid', 'gid', 'size'] as const) {
    if (!fits(field, numbers[field])) records.push(record(field, String(numbers[field])));
  }
  if (modifiedMs % 1000 !== 0 || !fits('mtime', mtime)) {
    records.push(record('mtime', (modifiedMs / 1000).toFixed(3)));
  }
  for (const [key, value] of xattrs) {
    records.push(record(xattrPrefix + key, Buffer.from(value, 'latin1')));
  }

  const type = hardLinkTo === undefined ? typeOf(attributes) : '1';
  const header = block(name, type, numbers, linkName);
  if (records.length === 0) return header;
  const extended = Buffer.concat(records);
  return Buffer.concat([
    block(Buffer.from('PaxHeader'), 'x', { size: extended.length }),
    extended,
    Buffer.alloc(paddingAfter(extended.length)),
    header,
  ]);
}

function typeOf({ kind, device }: Attributes): string {
  if (kind === 'other') return deviceTypes[device?.[0] ?? 'pipe'];
  return { file: '0', link: '2', folder: '5' }[kind];
}

function fits(field: Field, value: number): boolean {
  return value >= 0 && value < 8 ** (fields[field][1] - 1);
}

const numericFields = ['mode', 'uid', 'gid', 'size', 'mtime', 'major', 'minor'] as const;

function block(
  name: Buffer,
  type: string,
  numbers: Partial<Record<Field, number>>,
  linkName?: Buffer,
): Buffer {
  // From Node's pool: a buffer of its own for each header would be most of the work.
  const header = Buffer.allocUnsafe(blockSize).fill(0);
  name.copy(header, fields.name[0], 0, fields.name[1]);
  linkName?.copy(header, fields.linkName[0], 0, fields.linkName[1]);
  for (const field of numericFields) {
    const value = numbers[field] ?? 0;
    writeOctal(header, fields[field][0], fields[field][1] - 1, fits(field, value) ? value : 0);
  }
  header.write(type, fields.type[0]);
  header.write('ustar\x0000', fields.magic[0]);
  writeOctal(header, fields.checksum[0], 6, checksumOf(header));
  header[fields.checksum[0] + 7] = 0x20;
  return header;
}

function writeOctal(header: Buffer, start: number, digits: number, value: number): void {
  for (let at = start + digits - 1, rest = value; at >= start; at--, rest = Math.floor(rest / 8)) {
    header[at] = 0x30 + (rest % 8);
  }
}

/** A PAX record starts with its own length, digits included. */
function record(key: string, value: string | Buffer): Buffer {
  const body = Buffer.concat([bytesOfName(` ${key}=`), Buffer.from(value), Buffer.from('\n')]);
  let length = body.length;
  while (length !== body.length + String(length).length) {
    length = body.length + String(length).length;
  }
  return Buffer.concat([Buffer.from(String(length)), body]);
}
