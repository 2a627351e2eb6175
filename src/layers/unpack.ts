import { createHash } from 'node:crypto';
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { type Digest, finishDigest } from '../oci/digest.js';
import type { LayerIndex } from '../oci/entry.js';
import type { Descriptor } from '../oci/manifest.js';
import { TarIndexer } from '../oci/tar-reader.js';

/** Whether zpipe can read a blob of this type by itself. buildah reads the others, such as zstd. */
export function isReadable({ mediaType }: Descriptor): boolean {
  return /tar([+.]gzip)?$/.test(mediaType);
}

/** Reads a layer's blob once: hashes it, indexes it, and with `file`, writes it out as a plain tar. */
export async function unpack(
  bytes: AsyncIterable<Buffer>,
  { mediaType }: Pick<Descriptor, 'mediaType'>,
  file: string | undefined,
): Promise<{ diffId: Digest; index: LayerIndex }> {
  const hash = createHash('sha256');
  const indexer = new TarIndexer();
  const out = file === undefined ? undefined : openSync(file, 'w', 0o600);
  const take = async (plain: AsyncIterable<Buffer>): Promise<void> => {
    for await (const piece of plain) {
      hash.update(piece);
      indexer.write(piece);
      if (out !== undefined) writeFileSync(out, piece);
    }
  };
  try {
    if (mediaType.endsWith('gzip'))
      await pipeline(bytes, createGunzip({ chunkSize: 2 ** 18 }), take);
    else await take(bytes);
  } finally {
    if (out !== undefined) closeSync(out);
  }
  return { diffId: finishDigest(hash), index: indexer.end() };
}
