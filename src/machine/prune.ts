import { Buildah } from '../buildah/buildah.js';
import { markedContainers } from '../buildah/containers.js';
import { clearLeftovers } from '../buildah/leftovers.js';
import { Store } from '../buildah/store.js';
import { MachineError } from '../errors/errors.js';
import { isAlive } from '../process/owner.js';
import { withLock } from '../state/lock.js';
import { otherRuns, Scratch } from '../state/scratch.js';
import { removeQuietly, State } from '../state/state.js';
import { inUse } from './in-use.js';
import { forget, spareFiles } from './spare-files.js';
import { removeImages, type Spare, spareImages } from './spare-images.js';
import { pruneMounts } from './spare-mounts.js';

/** What was removed, or in a dry run would be. */
export interface Pruned {
  /** Image IDs. */
  readonly images: readonly string[];
  /** What each of those images was, by its ID: the last instruction that made it. */
  readonly descriptions: Readonly<Record<string, string>>;
  /** The names of working containers that killed runs left. */
  readonly containers: readonly string[];
  /** The IDs of cache mounts that no step has used for 30 days. */
  readonly mounts: readonly string[];
  /** How many of zpipe's own layers, blobs and indexes. */
  readonly files: number;
  /** About how much space all of this frees. */
  readonly bytes: number;
}

export interface PruneOptions {
  readonly dryRun?: boolean | undefined;
  /** The environment, in place of the process's. */
  readonly env?: NodeJS.ProcessEnv | undefined;
}

/**
 * Removes the images, layers and blobs that zpipe made and that no pipeline's last build needs, old
 * cache mounts, and what killed runs left. An image with a tag is never removed, nor one that zpipe did not make.
 */
export async function prune({
  dryRun = false,
  env = process.env,
}: PruneOptions = {}): Promise<Pruned> {
  const state = new State(env);
  const buildah = new Buildah(state, env);
  return withLock(state, 'prune', {}, async () => {
    const scratch = new Scratch(state);
    try {
      // Removing a layer beside a build is one way to get "layer not known".
      if (!dryRun && otherRuns(state, scratch).some(({ isDead }) => !isDead)) {
        throw new MachineError('another zpipe is running', 'prune once it has ended');
      }
      const containers = dryRun
        ? (await markedContainers(buildah))
            .filter(({ owner }) => isAlive(owner) === false)
            .map(({ name }) => name)
        : await clearLeftovers(buildah, scratch, true);
      const results = await pruneResults(buildah, dryRun);
      const mounts = await pruneMounts(buildah, scratch, { dryRun });
      const bytes = mounts.reduce((sum, one) => sum + one.bytes, results.bytes);
      return { ...results, containers, mounts: mounts.map(({ id }) => id), bytes };
    } finally {
      scratch.remove();
    }
  });
}

async function pruneResults(
  buildah: Buildah,
  dryRun: boolean,
): Promise<Omit<Pruned, 'containers' | 'mounts'>> {
  const { state } = buildah;
  const store = new Store(buildah);
  await store.ready();
  const used = inUse(state, store);
  let spare = spareImages(state, store, used);
  const sizes = ownSizes(store, spare);
  if (!dryRun) {
    await removeImages(buildah, store, spare);
    await store.refresh();
    spare = spare.filter(({ id }) => !store.has(id));
  }
  const going = new Set(spare.map(({ id }) => id));
  const files = spareFiles(state, store, used, going);
  if (!dryRun) {
    for (const { file } of files) removeQuietly(file);
    forget(state, store, used, going);
  }
  const freed = [...spare.map(({ id }) => sizes.get(id) ?? 0), ...files.map(({ size }) => size)];
  return {
    images: [...going],
    descriptions: Object.fromEntries(spare.map(({ id, description }) => [id, description])),
    files: files.length,
    bytes: freed.reduce((sum, size) => sum + size, 0),
  };
}

/** What each spare image adds to the largest image that has its lower layers. */
function ownSizes(store: Store, spare: readonly Spare[]): Map<string, number> {
  const going = new Set(spare.map(({ id }) => id));
  // Those that stay come first, so that of two images with the same layers only one is counted.
  const ordered = [...store.listed.filter(({ id }) => !going.has(id)), ...spare];
  const stacks = ordered.map(({ id, size }) => ({
    id,
    size,
    stack: store.recall(id)?.layers.join(),
  }));
  return new Map(
    stacks.map(({ id, size, stack }, at) => {
      const isBelow = (other: string | undefined, index: number): boolean =>
        other !== undefined &&
        stack !== undefined &&
        (other === stack ? index < at : stack.startsWith(other));
      const shared = going.has(id) ? stacks.filter((one, index) => isBelow(one.stack, index)) : [];
      return [id, Math.max(0, size - Math.max(0, ...shared.map((one) => one.size)))];
    }),
  );
}
