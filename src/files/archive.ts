// Recognises the archives that ADD unpacks. As in Docker, the content decides, and not the name.
import { createReadStream, createWriteStream } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ReadableStream } from 'node:stream/web';
import { BuildError, CancelledError, messageOf, systemCode } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { limits } from '../source/limits.js';

type Decompress = (compressed: Readable) => AsyncIterable<Uint8Array>;

const blockSize = 512;

/** By the first bytes of a file, in hexadecimal. */
const decompressors: readonly (readonly [RegExp, Decompress])[] = [
  [/^1f8b08/, gunzip],
  [/^425a68/, bunzip],
  [/^fd377a585a00/, unxz],
  [/^(28b52ffd|5.2a4d18)/, unzstd],
];

let made = 0;

/** The archive as a tar file without compression: `file` itself, or a new one in `folder`. */
export async function asPlainTar(
  file: string,
  folder: string,
  signal: AbortSignal | undefined,
  mostBytes: number = limits.unpackedBytes,
): Promise<string | undefined> {
  const start = await firstBlockOf(file);
  if (isTarHeader(start)) return file;
  const [, decompress] = decompressors.find(([magic]) => magic.test(start.toString('hex'))) ?? [];
  if (!decompress) return undefined;

  const name = quoted(path.basename(file));
  const plain = path.join(folder, `unpacked-${made++}.tar`);
  const compressed = createReadStream(file);
  let head = Buffer.alloc(0);
  const checked = async function* (): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const chunk of decompress(compressed)) {
      if (head.length < blockSize) head = Buffer.concat([head, chunk.subarray(0, blockSize)]);
      if (head.length >= blockSize && !isTarHeader(head)) return;
      size += chunk.length;
      if (size > mostBytes) throw new Error(`it grows past the limit of ${mostBytes} bytes`);
      yield chunk;
    }
  };
  try {
    await pipeline(checked, createWriteStream(plain), signal ? { signal } : {});
    if (isTarHeader(head)) return plain;
  } catch (error) {
    await rm(plain, { force: true });
    if (signal?.aborted) throw new CancelledError();
    // A file that only starts like a compressed one is copied as it is.
    if (isTarHeader(head) || systemCode(error)?.match(/^E[A-Z]+$/)) {
      throw new BuildError(`cannot unpack ${name}: ${messageOf(error)}`, {
        hint: 'COPY takes the file as it is',
      });
    }
  } finally {
    compressed.destroy();
  }
  await rm(plain, { force: true });
  return undefined;
}

async function firstBlockOf(file: string): Promise<Buffer> {
  const handle = await open(file);
  try {
    const { buffer, bytesRead } = await handle.read(Buffer.alloc(blockSize), 0, blockSize, 0);
    return buffer.subarray(0, bytesRead);
  } finally {
    await handle.close();
  }
}

/** A header holds the sum of its own bytes, in which that field counts as spaces. */
function isTarHeader(bytes: Buffer): boolean {
  if (bytes.length < blockSize) return false;
  const stated = Number.parseInt(bytes.toString('latin1', 148, 156), 8);
  const sum = bytes
    .subarray(0, blockSize)
    .reduce((total, byte, at) => total + (at >= 148 && at < 156 ? 0x20 : byte), 0);
  return stated === sum;
}

async function* gunzip(compressed: Readable): AsyncGenerator<Uint8Array> {
  const { createGunzip } = await import('node:zlib');
  const plain = createGunzip();
  yield* compressed.on('error', (error) => plain.destroy(error)).pipe(plain);
}

async function* bunzip(compressed: Readable): AsyncGenerator<Uint8Array> {
  const { default: unbzip2 } = await import('unbzip2-stream');
  // The decoder works inside `write` and `end`, and knows no back pressure.
  const ready: Uint8Array[] = [];
  let failure: unknown;
  const decoder = unbzip2()
    .on('data', (chunk: Uint8Array) => ready.push(chunk))
    .on('error', (error: unknown) => {
      failure = error;
    });
  for await (const chunk of compressed) {
    decoder.write(chunk);
    yield* ready.splice(0);
    if (failure) throw failure;
  }
  decoder.end();
  yield* ready;
  if (failure) throw failure;
}

async function* unxz(compressed: Readable): AsyncGenerator<Uint8Array> {
  const { default: xz } = await import('xz-decompress');
  yield* new xz.XzReadableStream(ReadableStream.from(compressed));
}

async function* unzstd(compressed: Readable): AsyncGenerator<Uint8Array> {
  const { Decompress } = await import('fzstd');
  const ready: Uint8Array[] = [];
  const decoder = new Decompress((chunk) => ready.push(chunk));
  // Four bytes can stand for 128 KiB, so small pieces keep the memory bounded.
  const pieceSize = 2048;
  for await (const chunk of compressed) {
    for (let at = 0; at < chunk.length; at += pieceSize) {
      decoder.push(chunk.subarray(at, at + pieceSize));
      yield* ready.splice(0);
    }
  }
  decoder.push(new Uint8Array(), true);
  yield* ready;
}
