import { madeShelf } from '../buildah/store.js';
import {
  contentKey,
  diffIdsOf,
  images,
  type Snapshot,
  type SnapshotLayer,
} from '../cache/records.js';
import { assemble } from '../execute/metadata.js';
import type { Job } from '../execute/tools.js';
import { nodesOf } from '../files/layered.js';
import { contentOf, emptyFolder, nodeLike, type Placed } from '../files/node.js';
import type { PackedImage } from '../layers/manifests.js';
import type { Digest, ImageId } from '../oci/digest.js';
import type { Unit } from '../plan/model.js';
import type { Target } from '../steps/model.js';
import type { LayerWriter } from './layer-writer.js';
import type { Recording } from './recorder.js';
import { freshKey, type SolveJob, type Solver, type SolverSetting } from './solver.js';

export interface Made {
  readonly packed: PackedImage;
  /** Whether it turned out to be an image that an earlier run had made. */
  readonly isKnown: boolean;
  /** Its files changed while it was built, so it does not stand for its fingerprint. */
  readonly isTainted: boolean;
}

export interface FindOptions {
  /** False for `zpipe push`, which takes what the last build made, even under `no_cache`. */
  readonly mayBuild: boolean;
  /** What an earlier release of zpipe made of this image, if it can be used. */
  released(): Promise<PackedImage | undefined>;
}

type Setting = Pick<SolverSetting, 'cache' | 'history' | 'store' | 'state' | 'runId' | 'isShared'>;

/** The result for a whole image's fingerprint, if there is one. */
export async function findImage(
  setting: Setting,
  unit: Unit,
  { fingerprint, files }: Target,
  { mayBuild, released }: FindOptions,
): Promise<PackedImage | undefined> {
  const { cache, history, isShared, runId } = setting;
  const isFresh = unit.image.options.no_cache || files.hasFreshPart;
  if (isFresh && isShared) return cache.get(images, freshKey(fingerprint, unit.image, runId));
  if (isFresh && mayBuild) return undefined;
  // Another image may have the same fingerprint and, through `no_cache`, another result.
  const last = history.last(unit);
  const isLast = !isShared && last?.fingerprint === fingerprint && !last.wasEdited;
  const own = isLast && last.id ? cache.local(images, last.id) : undefined;
  // Children are built on their parent's layers, so machines that share a registry must agree.
  const agreed = !own || (cache.registry?.isWritable && (mayBuild || !isFresh));
  const shared = agreed
    ? await cache.get(images, fingerprint, { prefersRegistry: true })
    : undefined;
  const found = shared ?? own;
  if (found)
    return mayBuild && (await wasRemoved(setting, unit, found, fingerprint)) ? undefined : found;
  const adopted = await released();
  if (adopted) for (const key of [fingerprint, adopted.image.id]) cache.put(images, key, adopted);
  return adopted;
}

/** An image that someone took out of the store is put together again, and told as built. */
async function wasRemoved(
  { store, state, cache }: Setting,
  unit: Unit,
  { image }: PackedImage,
  fingerprint: string,
): Promise<boolean> {
  if (!unit.image.options.load || store.has(image.id) || !madeShelf(state).has(image.id))
    return false;
  return (await cache.registry?.get(images, fingerprint))?.image.id !== image.id;
}

/** Makes whole images of what the solver gives. */
export class ImageMaker {
  readonly #madeNow = new Map<ImageId, PackedImage>();

  constructor(
    private readonly setting: SolverSetting,
    private readonly solver: Solver,
    private readonly writer: LayerWriter,
  ) {}

  async make(target: Target, job: SolveJob, recording: Recording): Promise<Made> {
    const { cache, isShared, runId } = this.setting;
    const snapshot = await this.solver.solve(target.files, job);
    const image = assemble(target, await this.#finalLayers(target, snapshot, job));
    const known = this.#madeNow.has(image.id) ? undefined : await cache.get(images, image.id);
    const { format, annotations } = target;
    const made = known ?? { image, format, annotations, record: await recording(snapshot) };
    // Two images of a run may be one, and then have one record.
    const packed = this.#madeNow.get(image.id) ?? made;
    const isTainted = snapshot.isTainted ?? false;
    if (!known) this.#madeNow.set(image.id, packed);
    if (isTainted) return { packed, isKnown: false, isTainted };
    const replaces = job.unit.image.options.no_cache || target.files.hasFreshPart;
    if (!known) cache.put(images, image.id, packed);
    cache.put(images, target.fingerprint, packed, { replaces });
    if (replaces && isShared)
      cache.put(images, freshKey(target.fingerprint, job.unit.image, runId), packed);
    return { packed, isKnown: known !== undefined, isTainted };
  }

  /** `squash` and SOURCE_DATE_EPOCH apply as layers are written out, so no step ever sees them. */
  async #finalLayers(
    { squash, epoch, base }: Target,
    snapshot: Snapshot,
    job: Job,
  ): Promise<readonly SnapshotLayer[]> {
    const rewrite = async (
      key: unknown,
      files: () => Promise<readonly Placed[]>,
    ): Promise<SnapshotLayer> => {
      const timed = async (): Promise<readonly Placed[]> => atTime(await files(), epoch);
      const { diffId, created } = await this.writer.write(contentKey(key, epoch), timed, {
        job,
        isFresh: false,
      });
      return { diffId, created };
    };
    const diffIds = diffIdsOf(snapshot);
    if (squash) {
      const all = async (): Promise<Placed[]> => contentOf(await this.setting.trees.of(diffIds));
      return [{ ...(await rewrite(['squash', diffIds], all)), description: 'squash' }];
    }
    if (epoch === undefined) return snapshot.layers;
    const inherited = base?.image.layers.length ?? 0;
    const retimed = snapshot.layers.map(async (layer, at) =>
      at < inherited
        ? layer
        : { ...layer, ...(await rewrite(layer.diffId, () => this.#entriesOf(layer.diffId))) },
    );
    return Promise.all(retimed);
  }

  /** A layer's own entries, whiteouts included. */
  async #entriesOf(diffId: Digest): Promise<Placed[]> {
    const { layers } = this.setting;
    const index = await layers.index(diffId);
    const nodeOf = nodesOf(index, { file: () => layers.tar(diffId) }, diffId);
    return index.flatMap((entry) => {
      const node = nodeOf(entry, emptyFolder);
      return node && entry.path !== '' ? { path: entry.path, node } : [];
    });
  }
}

function atTime(files: readonly Placed[], epoch: number | undefined): readonly Placed[] {
  if (epoch === undefined) return files;
  return files.map(({ path, node }) => ({
    path,
    node: nodeLike(node, { modifiedMs: epoch * 1000 }),
  }));
}
