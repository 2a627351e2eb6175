import { closeSync, openSync, readSync } from 'node:fs';
import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { CancelledError } from '../errors/errors.js';

const sliceMs = 20;

/** Files are read synchronously, which is several times faster. This gives way to others in between. */
export class Pace {
  #sliceEnd = performance.now() + sliceMs;

  constructor(private readonly signal: AbortSignal | undefined) {}

  get isDue(): boolean {
    return performance.now() >= this.#sliceEnd;
  }

  async rest(): Promise<void> {
    await yieldToOthers();
    if (this.signal?.aborted) throw new CancelledError();
    this.#sliceEnd = performance.now() + sliceMs;
  }
}

/** Reads a file from start to end. `take` must be done with each piece when it returns. */
export async function readThrough(
  file: string,
  take: (piece: Buffer) => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  const pace = new Pace(signal);
  const buffer = Buffer.allocUnsafe(256 * 1024);
  const source = openSync(file, 'r');
  try {
    for (let size = readSync(source, buffer); size > 0; size = readSync(source, buffer)) {
      take(buffer.subarray(0, size));
      if (pace.isDue) await pace.rest();
    }
  } finally {
    closeSync(source);
  }
}
