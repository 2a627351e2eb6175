import { createHash } from 'node:crypto';
import { finishDigest } from '../oci/digest.js';
import type { Descriptor } from '../oci/manifest.js';
import { RegistryFault } from './fault.js';

/** Passes a blob on. Its last bytes are held back unless all of it matches the descriptor. */
export async function* verified<Chunk extends Uint8Array>(
  chunks: AsyncIterable<Chunk> | Iterable<Chunk>,
  { digest, size }: Descriptor,
  origin: string,
): AsyncGenerator<Chunk> {
  const hash = createHash('sha256');
  let seen = 0;
  let last: Chunk | undefined;
  for await (const chunk of chunks) {
    seen += chunk.length;
    if (seen > size) break;
    hash.update(chunk);
    if (seen < size) yield chunk;
    else last ??= chunk;
  }
  if (seen !== size || finishDigest(hash) !== digest) {
    throw new RegistryFault('damaged', `${origin} does not match the digest ${digest}`);
  }
  if (last) yield last;
}

export async function* counted<Chunk extends Uint8Array>(
  chunks: AsyncIterable<Chunk>,
  onProgress: ((bytes: number) => void) | undefined,
): AsyncGenerator<Chunk> {
  let bytes = 0;
  for await (const chunk of chunks) {
    bytes += chunk.length;
    onProgress?.(bytes);
    yield chunk;
  }
}

/**
 * Gives `consume` a blob that is being checked. What it leaves unread is checked too, and a fault
 * of the blob is thrown as itself, whatever `consume` made of it.
 */
export async function consumed<T>(
  chunks: AsyncGenerator<Buffer>,
  consume: (bytes: AsyncIterable<Buffer>) => Promise<T>,
): Promise<T> {
  let failure: unknown;
  const next = (): Promise<IteratorResult<Buffer>> =>
    chunks.next().catch((error) => {
      failure = error;
      throw error;
    });
  try {
    const result = await consume({ [Symbol.asyncIterator]: () => ({ next }) });
    while (!(await next()).done);
    if (failure) throw failure;
    return result;
  } catch (error) {
    // This waits behind a read that is under way, which the caller need not.
    chunks.return(undefined).catch(() => {});
    throw failure ?? error;
  }
}
