import { lstatSync } from 'node:fs';
import path from 'node:path';
import type { Pipeline } from '../pipeline/model.js';
import type { Lock } from '../plan/model.js';
import { isFile, readSource } from '../source/file.js';

export const lockFileName = 'ZPipeline.lock';

export function lockFileOf({ directory }: Pipeline): string {
  return path.join(directory, lockFileName);
}

/** Undefined where there is no such file. A link that leads nowhere is an error. */
export async function readLock(pipeline: Pipeline): Promise<Lock | undefined> {
  const file = lockFileOf(pipeline);
  if (!isFile(file) && !lstatSync(file, { throwIfNoEntry: false })) return undefined;
  return (await import('./format.js')).parseLock(readSource(file));
}
