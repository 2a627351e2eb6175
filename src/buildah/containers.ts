// Working containers carry the mark of the zpipe that made them, so that its leftovers can be told
// from everyone else's.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { parseJson } from '../oci/manifest.js';
import { ownerPattern, thisOwner } from '../process/owner.js';
import type { Buildah } from './buildah.js';

const markPattern = new RegExp(`zpipe-(${ownerPattern.source})-\\d+`);
let marks = 0;

/** A mark that no other container has. It serves as a container's name. */
export function newMark(): string {
  return `zpipe-${thisOwner()}-${marks++}`;
}

export interface Marked {
  readonly id: string;
  readonly name: string;
  readonly mark: string;
  readonly owner: string;
}

export async function markedContainers(buildah: Buildah): Promise<Marked[]> {
  const listing = await buildah.ask('list containers', ['containers', '--all', '--json']);
  const row = z.object({ id: z.string(), containername: z.string() });
  const containers = parseJson(z.array(row), listing) ?? [];
  if (containers.length === 0) return [];
  const info = z.object({
    store: z.object({ GraphRoot: z.string(), GraphDriverName: z.string() }),
  });
  const { store } = parseJson(info, await buildah.ask('find the store', ['info'])) ?? {};
  const folder = store && path.join(store.GraphRoot, `${store.GraphDriverName}-containers`);
  return containers.flatMap(({ id, containername: name }) => {
    const secrets = folder ? secretsOf(path.join(folder, id, 'userdata', 'buildah.json')) : [];
    const [mark, owner] = markPattern.exec([name, ...secrets].join(' ')) ?? [];
    return mark && owner ? [{ id, name, mark, owner }] : [];
  });
}

/** Earlier releases ran `buildah build`, and marked its containers with the ID of a secret. */
function secretsOf(file: string): string[] {
  try {
    const notes: { CommonBuildOpts?: { Secrets?: string[] } } = JSON.parse(
      readFileSync(file, 'utf8'),
    );
    return notes.CommonBuildOpts?.Secrets ?? [];
  } catch {
    return [];
  }
}

/** Removes the marked containers that `isWanted` picks, and gives their names. */
export async function removeMarked(
  buildah: Buildah,
  isWanted: (container: Marked) => boolean,
): Promise<string[]> {
  const containers = (await markedContainers(buildah)).filter(isWanted);
  if (containers.length > 0) await buildah.attempt(['rm', '--', ...containers.map(({ id }) => id)]);
  return containers.map(({ name }) => name);
}

/** Runs `work` with a container made from `image`, and removes the container whatever happens. */
export async function withContainer<T>(
  buildah: Buildah,
  image: string,
  flags: readonly string[],
  work: (container: string) => Promise<T>,
): Promise<T> {
  const name = newMark();
  const args = ['from', '--quiet', '--pull-never', `--name=${name}`, ...flags, '--', image];
  await buildah.change('make a container', args);
  try {
    return await work(name);
  } finally {
    await buildah.attempt(['rm', '--', name]);
  }
}
