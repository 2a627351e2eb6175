// What the last build of each pipeline that still exists is made of. `zpipe prune` keeps that.
import { existsSync } from 'node:fs';
import type { Store } from '../buildah/store.js';
import { recordShelf } from '../cache/cache.js';
import { diffIdsOf, images, type Kind, steps } from '../cache/records.js';
import { unitShelf } from '../history/history.js';
import type { Digest } from '../oci/digest.js';
import type { State } from '../state/state.js';
import { releasedResults } from '../upgrade/records.js';

export interface InUse {
  /** The IDs of finished images. */
  readonly images: Set<string>;
  /** The layers that each step gave, joined by commas. */
  readonly stacks: ReadonlySet<string>;
  readonly layers: ReadonlySet<Digest>;
  /** The keys of listings. */
  readonly listings: ReadonlySet<string>;
}

export function inUse(state: State, store: Store): InUse {
  const used = {
    images: new Set<string>(),
    stacks: new Set<string>(),
    layers: new Set<Digest>(),
    listings: new Set<string>(),
  };
  const read = <T>(kind: Kind<T>, key: string): T | undefined =>
    kind.read(recordShelf(state, kind).get(key)?.stored);
  for (const [, unit] of unitShelf(state).entries()) {
    if (!existsSync(unit.source)) continue;
    for (const { digest } of unit.facts.readings) used.listings.add(digest);
    for (const key of new Set([unit.fingerprint, unit.id ?? unit.fingerprint])) {
      const image = read(images, key)?.image;
      if (image) used.images.add(image.id);
      for (const diffId of image?.layers ?? []) used.layers.add(diffId);
    }
    for (const key of unit.segments) {
      const released = releasedResults(state)
        .get(key)
        ?.find(({ id }) => store.has(id));
      if (released) used.images.add(released.id);
      const snapshot = read(steps, key);
      if (!snapshot) continue;
      used.stacks.add(diffIdsOf(snapshot).join());
      for (const diffId of diffIdsOf(snapshot)) used.layers.add(diffId);
      if (snapshot.taken) used.listings.add(snapshot.taken);
    }
  }
  return used;
}
