// To tag an image, buildah reads its names and writes them back, with no lock in between. Two tags at
// once can so lose a name, or take back one that has just moved to a newer image.
import pLimit from 'p-limit';
import { withLock } from '../state/lock.js';
import type { Buildah } from './buildah.js';

const inTurn = pLimit(1);

/** Gives an image more names, while no other zpipe does so. */
export async function addNames(
  buildah: Buildah,
  image: string,
  names: readonly string[],
  signal?: AbortSignal,
): Promise<void> {
  const tag = (): Promise<string> =>
    buildah.change(`tag ${image} as ${names[0]}`, ['tag', '--', image, ...names], { signal });
  await inTurn(() => withLock(buildah.state, 'tags', { signal }, tag));
}
