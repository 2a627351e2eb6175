import { existsSync } from 'node:fs';
import { Buildah } from '../buildah/buildah.js';
import { markedContainers, withContainer } from '../buildah/containers.js';
import { clearLeftovers } from '../buildah/leftovers.js';
import { type Listed, listName, listRepository, Store } from '../buildah/store.js';
import { type Made, resultShelf } from '../cache/cache.js';
import { MachineError } from '../errors/errors.js';
import { listingShelf, unitShelf } from '../history/history.js';
import { isAlive } from '../process/owner.js';
import { withLock } from '../state/lock.js';
import { otherRuns, Scratch } from '../state/scratch.js';
import { type Shelf, State } from '../state/state.js';

/** What was removed, or in a dry run would be. */
export interface Pruned {
  /** Image IDs. */
  readonly images: readonly string[];
  /** The names of working containers that killed runs left. */
  readonly containers: readonly string[];
}

export interface PruneOptions {
  readonly dryRun?: boolean | undefined;
  /** The environment, in place of the process's. */
  readonly env?: NodeJS.ProcessEnv | undefined;
}

/**
 * Removes the images that zpipe made and that no pipeline's last build uses, and what killed runs
 * left. An image with a tag is never removed, nor one that zpipe did not make.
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
      const store = new Store(buildah);
      await store.ready();
      const { lists, images: unused, bases } = findSpare(state, store);
      const spare = [...lists, ...unused];
      if (dryRun) return { images: spare, containers };
      // `rmi` would take a list for the image in it.
      for (const list of lists) await buildah.attempt(['manifest', 'rm', '--', list]);
      await remove(buildah, unused, bases);
      await store.refresh();
      const images = spare.filter((id) => !store.listed.some((image) => image.id === id));
      forget(state, new Set(images));
      return { images, containers };
    } finally {
      scratch.remove();
    }
  });
}

/** Gives the spare lists and images, and the unnamed ones under them that must stay. */
function findSpare(state: State, store: Store): Record<'lists' | 'images' | 'bases', string[]> {
  const results = new Map(resultShelf(state).entries());
  const made = new Map([...results.values()].flat().map((one): [string, Made] => [one.id, one]));
  const inUse = new Set(
    unitShelf(state)
      .entries()
      .filter(([, { source }]) => existsSync(source))
      .flatMap(([, { segments }]) => segments)
      .flatMap((key) => results.get(key)?.find(({ id }) => store.has(id))?.id ?? []),
  );
  const isList = (name: string): boolean => name.startsWith(`${listRepository}:`);
  // A pull by digest leaves that as the image's name, which is no tag of the user's.
  const hasTag = ({ names }: Listed): boolean =>
    names.some((name) => !isList(name) && !name.includes('@'));
  const lists = state.shelf<readonly string[]>('lists').entries();
  const spareLists: string[] = [];
  for (const list of store.listed.filter(({ names }) => names.some(isList))) {
    const members = lists.find(([, ids]) => list.names.includes(listName(ids)))?.[1] ?? [];
    if (hasTag(list)) for (const id of members) inUse.add(id);
    else if (members.length === 0 || !members.every((id) => inUse.has(id)))
      spareLists.push(list.id);
  }
  const spare = store.listed
    .filter((image) => made.has(image.id) && !inUse.has(image.id) && !hasTag(image))
    .map(({ id }) => id);
  const unnamed = new Set(
    store.listed.filter(({ names }) => names.length === 0).map(({ id }) => id),
  );
  const bases = spare
    .flatMap((id) => made.get(id)?.base ?? [])
    .filter((id) => unnamed.has(id) && !spare.includes(id));
  return { lists: spareLists, images: spare, bases: [...new Set(bases)] };
}

/** `buildah rmi` also takes the unnamed images under the one it removes, unless a container holds them. */
async function remove(
  buildah: Buildah,
  ids: readonly string[],
  [base, ...more]: readonly string[],
): Promise<void> {
  if (base !== undefined) return withContainer(buildah, base, [], () => remove(buildah, ids, more));
  // It refuses an image that a container uses, and goes on with the others.
  for (let at = 0; at < ids.length; at += 200)
    await buildah.attempt(['rmi', '--', ...ids.slice(at, at + 200)]);
}

/** Drops the records of removed images, of pipelines that are gone, and of folders that are gone. */
function forget(state: State, removed: ReadonlySet<string>): void {
  const results = resultShelf(state);
  for (const [key, all] of results.entries(true)) {
    const left = all.filter(({ id }) => !removed.has(id));
    if (left.length === 0) results.delete(key);
    else if (left.length < all.length) results.set(key, left);
  }
  const units = unitShelf(state);
  const listed = new Set<string>();
  for (const [key, { source, facts }] of units.entries(true)) {
    if (existsSync(source)) for (const { digest } of facts.readings) listed.add(digest);
    else units.delete(key);
  }
  const drop = <T>(shelf: Shelf<T>, isStale: (key: string, value: T) => boolean): void => {
    for (const [key, value] of shelf.entries(true)) if (isStale(key, value)) shelf.delete(key);
  };
  drop(listingShelf(state), (digest) => !listed.has(digest));
  drop(state.shelf('files'), (folder) => !existsSync(folder));
  drop(state.shelf('configs'), (id) => removed.has(id));
  drop(state.shelf('manifests'), (id) => removed.has(id));
  drop(state.shelf<string>('tests'), (_, id) => removed.has(id));
  drop(state.shelf<readonly string[]>('lists'), (_, ids) => ids.some((id) => removed.has(id)));
}
