import type { Buildah } from '../buildah/buildah.js';
import { withContainer } from '../buildah/containers.js';
import type { Listed } from '../buildah/listing.js';
import { listName, listRepository, madeShelf, type Store } from '../buildah/store.js';
import type { ImageId } from '../oci/digest.js';
import type { State } from '../state/state.js';
import { releasedResults } from '../upgrade/records.js';
import type { InUse } from './in-use.js';

export interface Spare extends Listed {
  readonly isList: boolean;
  /** What it was made for. */
  readonly description: string;
}

const isListName = (name: string): boolean => name.startsWith(`${listRepository}:`);

/** A pull by digest leaves that as the image's name, which is no tag of the user's. */
const hasTag = ({ names }: Listed): boolean =>
  names.some((name) => !isListName(name) && !name.includes('@'));

/** The images and manifest lists that zpipe made, and that have no tag and no use. */
export function spareImages(state: State, store: Store, used: InUse): Spare[] {
  const lists = [...state.shelf<readonly string[]>('lists').entries()];
  const spare: Spare[] = [];
  for (const list of store.listed.filter(({ names }) => names.some(isListName))) {
    const members = lists.find(([, ids]) => list.names.includes(listName(ids)))?.[1] ?? [];
    if (hasTag(list)) for (const id of members) used.images.add(id);
    else if (members.length === 0 || !members.every((id) => used.images.has(id))) {
      spare.push({ ...list, isList: true, description: 'a manifest list' });
    }
  }
  const released = [...releasedResults(state).entries()].flatMap(([, results]) => results);
  const made = new Map([
    ...released.map(({ id }) => [id, ''] as const),
    ...madeShelf(state).entries(),
  ]);
  // Of the images that hold a step's layers, one is enough.
  const held = new Set<string>();
  for (const image of store.listed) {
    const description = made.get(image.id);
    if (description === undefined || hasTag(image) || used.images.has(image.id)) continue;
    const stack = store.recall(image.id)?.layers.join();
    if (stack !== undefined && used.stacks.has(stack) && !held.has(stack)) held.add(stack);
    else spare.push({ ...image, isList: false, description: description || 'an earlier result' });
  }
  return spare;
}

export async function removeImages(
  buildah: Buildah,
  store: Store,
  spare: readonly Spare[],
): Promise<void> {
  // `rmi` would take a list for the image in it.
  for (const { id } of spare.filter(({ isList }) => isList))
    await buildah.attempt(['manifest', 'rm', '--', id]);
  const ids = spare.flatMap(({ id, isList }) => (isList ? [] : id));
  if (ids.length === 0) return;
  const stackOf = async (id: ImageId): Promise<string | undefined> =>
    (await store.image(id).catch(() => undefined))?.layers.join();
  const going: string[] = [];
  for (const id of ids) going.push((await stackOf(id)) ?? '');
  const below: ImageId[] = [];
  for (const { id, names } of store.listed) {
    const stack = names.length > 0 || ids.includes(id) ? undefined : await stackOf(id);
    if (stack !== undefined && going.some((one) => one.startsWith(stack))) below.push(id);
  }
  await remove(buildah, ids, below);
}

/** `buildah rmi` also takes the unnamed images under the one it removes, unless a container holds them. */
async function remove(
  buildah: Buildah,
  ids: readonly ImageId[],
  [kept, ...more]: readonly ImageId[],
): Promise<void> {
  if (kept !== undefined) return withContainer(buildah, kept, [], () => remove(buildah, ids, more));
  // It refuses an image that a container uses, and goes on with the others.
  for (let at = 0; at < ids.length; at += 200)
    await buildah.attempt(['rmi', '--', ...ids.slice(at, at + 200)]);
}
