/** All that an image knows of a file, apart from its path. */
export interface Attributes {
  /** `other` is a pipe or a device. */
  readonly kind: 'file' | 'folder' | 'link' | 'other';
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  readonly modifiedMs: number;
  readonly size: number;
  /** The SHA-256 hash of a file's content, in base64url. */
  readonly digest: string | undefined;
  readonly linkTarget: string;
  /** Extended attributes, such as capabilities. Each character of a value stands for one byte. */
  readonly xattrs?: readonly (readonly [name: string, value: string])[] | undefined;
  readonly device?: Device | undefined;
}

export type Device = readonly [type: 'pipe' | 'character' | 'block', major: number, minor: number];

/** One member of a tar archive. */
export interface Entry extends Attributes {
  /** Without a slash at either end, and with no `.` or `..` in it. The root is ''. */
  readonly path: string;
  /** The earlier entry of which this is another name. */
  readonly hardLinkTo?: string | undefined;
  /** Where its content starts in the archive. */
  readonly offset: number;
}

/** Every entry of a layer, in order, whiteouts included. */
export type LayerIndex = readonly Entry[];

/** Bytes that are not UTF-8 are held as these private characters, one for each. */
const rawBytes = /[\uf780-\uf7ff]/;
const rawOffset = 0xf700;

/** A file's name as text. `bytesOfName` gives back exactly the same bytes. */
export function nameOfBytes(bytes: Buffer): string {
  const text = bytes.toString();
  if (isPlainName(text)) return text;
  // Each part of a path is spelled by itself, so that a folder has one spelling wherever it occurs.
  const parts = bytes.toString('latin1').split('/');
  return parts
    .map((part) => {
      const decoded = Buffer.from(part, 'latin1').toString();
      if (isPlainName(decoded)) return decoded;
      return part.replace(/[\x80-\xff]/g, (byte) =>
        String.fromCharCode(rawOffset + byte.charCodeAt(0)),
      );
    })
    .join('/');
}

/** Whether a name that was read as UTF-8 can be used as it is. */
export function isPlainName(text: string): boolean {
  return !/[\ufffd\uf780-\uf7ff]/.test(text);
}

export function bytesOfName(name: string): Buffer {
  if (!rawBytes.test(name)) return Buffer.from(name);
  return Buffer.concat(
    [...name].map((character) =>
      rawBytes.test(character)
        ? Buffer.of(character.charCodeAt(0) - rawOffset)
        : Buffer.from(character),
    ),
  );
}

/** The names along a path, as if it started at the root: `..` cannot leave it. */
export function partsOf(path: string): string[] {
  const parts: string[] = [];
  for (const part of path.split('/')) {
    if (part === '..') parts.pop();
    else if (part !== '' && part !== '.') parts.push(part);
  }
  return parts;
}

export function joined(folder: string, name: string): string {
  return folder === '' ? name : `${folder}/${name}`;
}
