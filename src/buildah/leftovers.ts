import { existsSync } from 'node:fs';
import { isAlive, stopOrphansOf } from '../process/owner.js';
import { otherRuns, type Scratch } from '../state/scratch.js';
import { removeQuietly } from '../state/state.js';
import type { Buildah } from './buildah.js';
import { markedContainers, removeMarked } from './containers.js';
import { RootShell } from './root.js';

/**
 * Clears what killed runs left: their processes, working containers and files. Gives the names of
 * the containers. Unless it `looksAnyway`, buildah is asked only when such a run is on record.
 */
export async function clearLeftovers(
  buildah: Buildah,
  own: Scratch,
  looksAnyway: boolean,
): Promise<string[]> {
  const dead = otherRuns(buildah.state, own).filter(({ isDead }) => isDead);
  if (dead.length === 0 && !looksAnyway) return [];
  const owners = new Set(dead.map(({ owner }) => owner));
  const isDead = ({ owner }: { owner: string }): boolean =>
    owners.has(owner) || isAlive(owner) === false;
  for (const { owner } of (await markedContainers(buildah)).filter(isDead)) owners.add(owner);
  await Promise.all([...owners].filter(Boolean).map(stopOrphansOf));
  const removed = owners.size > 0 ? await removeMarked(buildah, isDead) : [];
  for (const { folder } of dead) {
    removeQuietly(folder);
    // What was laid out for a step's mounts may have other owners.
    if (existsSync(folder)) await new RootShell(buildah).remove(folder).catch(() => {});
  }
  return removed;
}
