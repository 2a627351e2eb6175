import { existsSync } from 'node:fs';
import { sbomShelf } from '../attest/sboms.js';
import { configShelf, madeShelf, type Store } from '../buildah/store.js';
import { recordShelf } from '../cache/cache.js';
import { images, type Kind, steps, writtenLayers } from '../cache/records.js';
import { failureShelf } from '../execute/failures.js';
import { listingShelf, unitShelf } from '../history/history.js';
import { blobShelf } from '../layers/blobs.js';
import { Disk, type Kept } from '../layers/disk.js';
import type { Digest } from '../oci/digest.js';
import { knownManifestShelf } from '../registry/known-manifests.js';
import { outlineShelf } from '../solve/copies.js';
import type { Shelf, State } from '../state/state.js';
import { releasedResults } from '../upgrade/records.js';
import type { InUse } from './in-use.js';

/**
 * The tar files, blobs and indexes that can go. What stays is the index of a layer in use, and its
 * tar file where the store would not have it after `going` are removed.
 */
export function spareFiles(
  state: State,
  store: Store,
  used: InUse,
  going: ReadonlySet<string>,
): Kept[] {
  const isStored = (diffId: Digest): boolean =>
    store.imageWith(diffId, ({ id }) => !going.has(id)) !== undefined;
  return new Disk(state)
    .all()
    .filter(
      ({ kind, digest }) =>
        !digest || !used.layers.has(digest) || (kind === 'blobs' && isStored(digest)),
    );
}

function drop<T>(shelf: Shelf<T>, isStale: (key: string, value: T) => boolean): void {
  for (const [key, value] of shelf.entries(true)) if (isStale(key, value)) shelf.delete(key);
}

/** Drops the records of removed images and layers, of pipelines that are gone, and of folders that are gone. */
export function forget(
  state: State,
  store: Store,
  used: InUse,
  removed: ReadonlySet<string>,
): void {
  const isKept = (diffId: Digest): boolean =>
    used.layers.has(diffId) || store.imageWith(diffId) !== undefined;
  const dropLost = <T>(kind: Kind<T>): void =>
    drop(recordShelf(state, kind), (_, { stored }) => {
      const value = kind.read(stored);
      return value === undefined || !kind.layersOf(value).every(isKept);
    });
  dropLost(steps);
  dropLost(writtenLayers);
  dropLost(images);
  drop(recordShelf(state, images), (_, { stored }) =>
    removed.has(images.read(stored)?.image.id ?? ''),
  );
  drop(sbomShelf(state), (_, { id }) => !recordShelf(state, images).has(id));
  drop(blobShelf(state), (diffId) => !isKept(diffId as Digest));
  drop(knownManifestShelf(state), () => true);
  drop(outlineShelf(state), () => true);
  drop(unitShelf(state), (_, { source }) => !existsSync(source));
  drop(failureShelf(state), (_, { source }) => !existsSync(source));
  drop(listingShelf(state), (digest) => !used.listings.has(digest));
  drop(state.shelf('files'), (folder) => !existsSync(folder));
  const byId = ['configs', 'manifests', 'exported-manifests'].map((name) => state.shelf(name));
  for (const shelf of [configShelf(state), madeShelf(state), ...byId])
    drop(shelf, (id) => removed.has(id));
  drop(releasedResults(state), (_, results) => results.every(({ id }) => removed.has(id)));
  drop(state.shelf<string>('tests'), (_, id) => removed.has(id));
  drop(state.shelf<readonly string[]>('lists'), (_, ids) => ids.some((id) => removed.has(id)));
}
