import { createHash } from 'node:crypto';

export function sha256(data: string | Uint8Array): string {
  return createHash('sha256').update(data).digest('hex');
}

/** The hash of plain data. Keys count in their order, so callers sort where order means nothing. */
export function hashOf(value: unknown): string {
  return sha256(JSON.stringify(value));
}

/** A map's entries, in an order that does not depend on how it was written. */
export function sortedEntries<T>(
  entries: Iterable<readonly [string, T]>,
): (readonly [string, T])[] {
  return [...entries].sort(([a], [b]) => (a < b ? -1 : 1));
}
