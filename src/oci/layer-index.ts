// The stored form of a layer's index: gzipped lines of JSON. gzip's checksum shows any damage.
import { gunzipSync, gzipSync } from 'node:zlib';
import type { Digest } from './digest.js';
import { type Entry, type LayerIndex, partsOf } from './entry.js';

const version = 1;

type Row = readonly [
  path: string,
  kind: Entry['kind'],
  mode: number,
  uid: number,
  gid: number,
  modifiedMs: number,
  offset: number,
  size: number,
  digestOrTarget: string,
  rare?: Pick<Entry, 'xattrs' | 'device' | 'hardLinkTo'>,
];

/** This many entries make one line, so that a large index is never one large string. */
const rowsInLine = 500;

export function encodeIndex(diffId: Digest, index: LayerIndex): Buffer {
  const members = [gzipSync(`${JSON.stringify({ version, diffId, entries: index.length })}\n`)];
  for (let at = 0; at < index.length; at += rowsInLine) {
    const rows = index.slice(at, at + rowsInLine).map(rowOf);
    members.push(gzipSync(`${JSON.stringify(rows)}\n`, { level: 1 }));
  }
  return Buffer.concat(members);
}

/** Undefined for anything but a whole index of this layer. */
export function decodeIndex(diffId: Digest, encoded: Uint8Array): LayerIndex | undefined {
  const index: Entry[] = [];
  return readEntries(diffId, encoded, (entry) => index.push(entry)) ? index : undefined;
}

export function isIndexOf(diffId: Digest, encoded: Uint8Array): boolean {
  return readEntries(diffId, encoded, () => undefined);
}

/** Calls `take` with each entry, and says whether they were the whole index of this layer. */
function readEntries(diffId: Digest, encoded: Uint8Array, take: (entry: Entry) => void): boolean {
  try {
    const bytes = gunzipSync(encoded);
    let end = bytes.indexOf('\n');
    const head: Record<string, unknown> = JSON.parse(bytes.toString('utf8', 0, end));
    if (head.version !== version || head.diffId !== diffId) return false;
    let count = 0;
    for (let start = end + 1; start < bytes.length; start = end + 1) {
      end = bytes.indexOf('\n', start);
      const rows: Row[] = JSON.parse(bytes.toString('utf8', start, end));
      for (const row of rows) take(entryOf(row));
      count += rows.length;
    }
    return count === head.entries;
  } catch {
    return false;
  }
}

function rowOf(entry: Entry): Row {
  const { path, kind, mode, uid, gid, modifiedMs, offset, size, xattrs, device, hardLinkTo } =
    entry;
  const row = [
    path,
    kind,
    mode,
    uid,
    gid,
    modifiedMs,
    offset,
    size,
    entry.digest ?? entry.linkTarget,
  ] as const;
  const isRare = xattrs || device || hardLinkTo !== undefined;
  return isRare ? [...row, { xattrs, device, hardLinkTo }] : row;
}

function entryOf([path, kind, mode, uid, gid, modifiedMs, offset, size, text, rare]: Row): Entry {
  return {
    path: path.includes('..') ? partsOf(path).join('/') : path,
    kind,
    mode,
    uid,
    gid,
    modifiedMs,
    size,
    digest: kind === 'file' && text !== '' ? text : undefined,
    linkTarget: kind === 'link' ? text : '',
    xattrs: rare?.xattrs,
    device: rare?.device,
    hardLinkTo: rare?.hardLinkTo,
    offset,
  };
}
