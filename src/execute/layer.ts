import path from 'node:path';
import { diskFullIn } from '../buildah/buildah.js';
import { messageOf } from '../errors/errors.js';
import type { Placed } from '../files/node.js';
import { type Packed, pack } from '../files/pack.js';
import type { Tools } from './tools.js';

/** Writes files as a layer, and keeps it. */
export function writeLayer(
  { scratch, disk }: Pick<Tools, 'scratch' | 'disk'>,
  files: readonly Placed[],
  signal: AbortSignal,
): Promise<Packed> {
  return scratch.use(async (folder) => {
    const draft = path.join(folder, 'layer');
    const packed = await pack(files, draft, signal).catch((error: unknown) => {
      throw (
        diskFullIn(
          messageOf(error),
          `cannot write a layer to ${folder}: no space left on device`,
        ) ?? error
      );
    });
    disk.keep(draft, packed.diffId);
    return packed;
  });
}
