import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { constants, createGzip } from 'node:zlib';
import { CancelledError } from '../errors/errors.js';
import { finishDigest } from '../oci/digest.js';
import { type Descriptor, mediaTypes } from '../oci/manifest.js';

/** Compresses a tar file into a blob, off the main thread. */
export async function gzip(
  from: string,
  to: string,
  { signal, isFast = false }: { signal: AbortSignal; isFast?: boolean },
): Promise<Descriptor> {
  const hash = createHash('sha256');
  const hashed = async function* (pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const piece of pieces) {
      hash.update(piece);
      yield piece;
    }
  };
  const level = isFast ? constants.Z_BEST_SPEED : constants.Z_DEFAULT_COMPRESSION;
  try {
    await pipeline(
      createReadStream(from, { highWaterMark: 2 ** 20 }),
      createGzip({ chunkSize: 2 ** 19, level }),
      hashed,
      createWriteStream(to, { mode: 0o600 }),
      { signal },
    );
  } catch (error) {
    throw signal.aborted ? new CancelledError() : error;
  }
  return { mediaType: mediaTypes.oci.gzip, digest: finishDigest(hash), size: statSync(to).size };
}
