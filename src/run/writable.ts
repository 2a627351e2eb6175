import {
  chmodSync,
  constants,
  copyFileSync,
  mkdirSync,
  realpathSync,
  symlinkSync,
  utimesSync,
} from 'node:fs';
import path from 'node:path';
import { type Buildah, isAtLeast } from '../buildah/buildah.js';
import type { Reading } from '../files/contexts.js';
import { writing } from '../state/scratch.js';
import type { Segment } from '../upgrade/fingerprint/model.js';

/** From this version on, buildah discards what a step writes into a bind mount. */
const discardsWrites = '1.39';

/** The folder to give buildah for each context: itself, or a copy in `scratch` if a step may write to it. */
export async function foldersFor(
  { readings }: Segment,
  buildah: Buildah,
  scratch: string,
): Promise<Map<string, string>> {
  const folders = new Map(readings.map((one) => [one.context, realpathSync(one.folder)]));
  const written = new Set(readings.flatMap((one) => (one.isWritable ? [one.context] : [])));
  if (written.size === 0 || isAtLeast(await buildah.version(), discardsWrites)) return folders;
  for (const [at, name] of [...written].entries()) {
    const copy = path.join(scratch, `copy-${at}`);
    const own = readings.filter(({ context }) => context === name);
    writing(copy, () => copyReadings(own, copy));
    folders.set(name, copy);
  }
  return folders;
}

/** Copies what was read into `copy`, for a buildah that would let a step write into the checkout. */
function copyReadings(readings: readonly Reading[], copy: string): void {
  mkdirSync(copy, { recursive: true });
  const nodes = new Map(readings.flatMap((reading) => [...reading.nodes]));
  for (const [at, node] of nodes) {
    const target = path.join(copy, at);
    mkdirSync(node.kind === 'folder' ? target : path.dirname(target), { recursive: true });
    if (node.kind === 'link') symlinkSync(node.linkTarget, target);
    if (node.kind !== 'file') continue;
    copyFileSync(node.location, target, constants.COPYFILE_FICLONE);
    // A compiler with a cache mount goes by these times.
    utimesSync(target, new Date(node.modifiedMs), new Date(node.modifiedMs));
  }
  for (const [at, { kind, mode }] of [...nodes].toReversed()) {
    if (kind === 'folder') chmodSync(path.join(copy, at), mode);
  }
}
