import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Buildah } from '../buildah/buildah.js';
import { RootShell } from '../buildah/root.js';
import { sharedContentShelf } from '../cache/shared-mounts.js';
import { mountsFolder, mountUseShelf } from '../execute/cache-mounts.js';
import type { Scratch } from '../state/scratch.js';
import { namesIn } from '../state/state.js';

const keptMs = 30 * 24 * 60 * 60 * 1000;

export interface SpareMount {
  readonly id: string;
  readonly bytes: number;
}

/** Removes the cache mounts that no step has used for 30 days. */
export async function pruneMounts(
  buildah: Buildah,
  scratch: Scratch,
  { dryRun }: { dryRun: boolean },
): Promise<SpareMount[]> {
  const { state } = buildah;
  const shell = new RootShell(buildah);
  const uses = mountUseShelf(state);
  const spare: SpareMount[] = [];
  for (const name of namesIn(mountsFolder(state))) {
    const folder = path.join(mountsFolder(state), name);
    const { id, usedMs } = uses.get(name) ?? { id: name, usedMs: statSync(folder).mtimeMs };
    if (Date.now() - usedMs < keptMs) continue;
    const own = scratch.make();
    const text = 'du -sk -- "$1" >"$2/size"';
    await shell.run({ doing: 'measure a cache mount', text, args: [folder, own] });
    const kibibytes = Number.parseInt(readFileSync(path.join(own, 'size'), 'utf8'), 10);
    spare.push({ id, bytes: kibibytes * 1024 });
    if (dryRun) continue;
    // It is moved first, so that no step ever finds half of it.
    const removal = 'mv -- "$1" "$2/mount"; rm -rf -- "$2/mount"';
    await shell.run({ doing: 'remove a cache mount', text: removal, args: [folder, own] });
    for (const shelf of [uses, sharedContentShelf(state)]) shelf.delete(name);
  }
  return spare;
}
