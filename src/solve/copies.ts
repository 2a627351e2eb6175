// The layer of a copy is known by its files alone, so any image that has them shares it.
import type { Cache } from '../cache/cache.js';
import { contentKey, diffIdsOf, type Snapshot, writtenLayers } from '../cache/records.js';
import { patchOf } from '../execute/copy.js';
import type { Origins } from '../execute/origins.js';
import type { Job, Tools } from '../execute/tools.js';
import { hashOfFiles } from '../files/listing.js';
import type { History } from '../history/history.js';
import type { Shelf, State } from '../state/state.js';
import { type CopyStep, type FolderStep, placesOf } from '../steps/model.js';
import type { LayerWriter, Written } from './layer-writer.js';

type Copy = CopyStep | FolderStep;

/** What a copy came to, without its files. */
interface Outline {
  readonly hash: string;
  readonly isEmpty: boolean;
  readonly isSmall: boolean;
  readonly taken: string | undefined;
}

/** By the step and the very layers that it read. On those, it need not look at a file again. */
export function outlineShelf(state: State): Shelf<Outline> {
  return state.shelf('copy-outlines');
}

type Setting = Pick<Tools, 'state' | 'trees'> & {
  readonly cache: Cache;
  readonly history: History;
};

export class Copies {
  readonly #outlines: Shelf<Outline>;

  constructor(
    private readonly setting: Setting,
    private readonly writer: LayerWriter,
  ) {
    this.#outlines = outlineShelf(setting.state);
  }

  async solve(step: Copy, origins: Origins, job: Job): Promise<Snapshot> {
    const { trees, history } = this.setting;
    const on = origins.snapshotOf(step.on);
    const key = outlineKey(step, origins);
    const known = step.isFresh ? undefined : await this.#recall(step, on, key);
    if (known) return known;

    const { files, isSmall } = await patchOf(step, origins, trees);
    const hash = hashOfFiles(files);
    const taken = history.noteTaken(step, hash, () => files);
    const outline = { hash, isEmpty: files.length === 0, isSmall, taken };
    const request = { step, job, isFresh: step.isFresh };
    const written = outline.isEmpty
      ? undefined
      : await this.writer.write(layerKey(step, on, hash), () => files, request);
    const snapshot = withCopy(on, step, outline, written);
    if (written?.wasEdited || origins.wasEdited) return { ...snapshot, isTainted: true };
    this.#outlines.set(key, outline);
    return snapshot;
  }

  async #recall(step: Copy, on: Snapshot, key: string): Promise<Snapshot | undefined> {
    const outline = this.#outlines.get(key);
    if (!outline) return undefined;
    if (outline.isEmpty) return withCopy(on, step, outline, undefined);
    const written = await this.setting.cache.get(writtenLayers, layerKey(step, on, outline.hash));
    return written && withCopy(on, step, outline, written);
  }
}

function outlineKey(step: Copy, origins: Origins): string {
  const sources = placesOf(step).flatMap((place) => (place.kind === 'image' ? place.files : []));
  const layers = [step.on, ...sources].map((files) => diffIdsOf(origins.snapshotOf(files)));
  return contentKey(step.own, layers);
}

function layerKey(step: Copy, on: Snapshot, hash: string): string {
  return step.kind === 'copy' && step.needsOwnTimes ? contentKey(on.key, hash) : hash;
}

function withCopy(
  on: Snapshot,
  { description }: Copy,
  { hash, isSmall, taken }: Outline,
  written: Written | undefined,
): Snapshot {
  if (!written) return { key: on.key, layers: on.layers, taken };
  const { diffId, created, wasEdited } = written;
  const layers = [...on.layers, { diffId, created, description, isSmall }];
  return { key: contentKey(on.key, wasEdited ? diffId : hash), layers, taken };
}
