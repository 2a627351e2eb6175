import { closeSync, openSync, readSync } from 'node:fs';
import type { Entry } from '../oci/entry.js';
import { TarIndexer } from '../oci/tar-reader.js';
import type { FileNode } from './node.js';
import { readThrough } from './pace.js';

export async function indexOfFile(tar: string, signal: AbortSignal | undefined): Promise<Entry[]> {
  const indexer = new TarIndexer();
  await readThrough(tar, (piece) => indexer.write(piece), signal);
  return indexer.end();
}

/** Passes a file's content to `take`, in pieces. */
export async function readContent(
  { content, size }: FileNode,
  take: (piece: Buffer) => void,
): Promise<void> {
  if (!content || size === 0) return;
  if ('bytes' in content) return take(content.bytes);
  const isLoose = 'file' in content;
  const source = openSync(isLoose ? content.file : await content.archive.file(), 'r');
  try {
    for (let done = 0, read = 1; done < size && read > 0; done += read) {
      const buffer = Buffer.allocUnsafe(Math.min(size - done, 1024 * 1024));
      read = readSync(source, buffer, 0, buffer.length, (isLoose ? 0 : content.offset) + done);
      take(buffer.subarray(0, read));
    }
  } finally {
    closeSync(source);
  }
}

export async function bytesOf(node: FileNode): Promise<Buffer> {
  const pieces: Buffer[] = [];
  await readContent(node, (piece) => pieces.push(piece));
  return Buffer.concat(pieces);
}
