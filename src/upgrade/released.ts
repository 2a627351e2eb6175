// Finds what zpipe built while its fingerprints had the version 1, in the store and in the cache
// registry. Once found, a result is recorded under today's key, and this is not asked again.
import type { Store } from '../buildah/store.js';
import type { Cache } from '../cache/cache.js';
import { type Snapshot, snapshotOf } from '../cache/records.js';
import type { Instruction } from '../dockerfile/model.js';
import { CancelledError, ZpipeError } from '../errors/errors.js';
import { blobsOf, type PackedImage } from '../layers/manifests.js';
import { type ImageId, imageIdOf } from '../oci/digest.js';
import { formatOf, historyOf, parseImage } from '../oci/image.js';
import type { Unit } from '../plan/model.js';
import type { RegistryClient } from '../registry/client.js';
import type { State } from '../state/state.js';
import type { Outlook } from '../steps/analysis.js';
import { lineageOf, type RunStep, type Target } from '../steps/model.js';
import { Analysis } from './fingerprint/analysis.js';
import { type Segment, segmentsOf } from './fingerprint/model.js';
import { releasedResults } from './records.js';
import { hasSameSettings } from './settings.js';
import { mayBeWrong } from './suspects.js';

export interface Archives {
  readonly state: State;
  readonly store: Store;
  readonly client: RegistryClient;
  readonly cache: Cache;
}

/** The earlier results for one unit. */
export class Released {
  #final: Promise<Segment | undefined> | undefined;

  constructor(
    private readonly archives: Archives,
    private readonly unit: Unit,
    private readonly outlook: Outlook,
  ) {}

  async image(target: Target): Promise<PackedImage | undefined> {
    const final = mayBeWrong(target.files) ? undefined : await this.#analyse();
    const found = final && (await this.#find(final));
    return found && hasSameSettings(found.image, target)
      ? { ...found, annotations: target.annotations }
      : undefined;
  }

  /** A RUN always ended a segment, so that segment's image has the step's files. */
  async snapshot(step: RunStep): Promise<Snapshot | undefined> {
    const final = mayBeWrong(step) ? undefined : await this.#analyse();
    const endsIn = (origin: Instruction) => (one: Segment) => one.steps.at(-1)?.origin === origin;
    const segment = final && segmentsOf(final).find(endsIn(step.origin));
    // A fixed time was given to the layers themselves.
    const found =
      segment && segment.settings.timestamp === undefined ? await this.#find(segment) : undefined;
    if (!found) return undefined;
    const start = lineageOf(step)[0]?.on;
    const inherited = start && 'image' in start ? start.image.layers.length : 0;
    const lines = historyOf(found.image).filter(({ empty_layer }) => !empty_layer);
    return snapshotOf(
      found.image.layers.map((diffId, at) =>
        at < inherited
          ? { diffId }
          : { diffId, created: lines[at]?.created, description: lines[at]?.created_by },
      ),
    );
  }

  /** Undefined for what that release refused to build. */
  #analyse(): Promise<Segment | undefined> {
    this.#final ??= new Analysis(this.unit, this.outlook).image().catch(unlessCancelled);
    return this.#final;
  }

  async #find({ fingerprint, settings }: Segment): Promise<PackedImage | undefined> {
    const { state, store, cache } = this.archives;
    const local = releasedResults(state)
      .get(fingerprint)
      ?.find(({ id }) => store.has(id));
    const isSettled = local && (local.isForced || !cache.registry?.isWritable);
    const shared = await this.#inRegistry(fingerprint, isSettled ? local.id : undefined);
    if (shared || !local) return shared;
    return {
      image: await store.image(local.id),
      format: settings.format ?? 'oci',
      annotations: {},
      isBuildahs: true,
    };
  }

  /** With `wanted`, only that image will do. */
  async #inRegistry(
    fingerprint: string,
    wanted: ImageId | undefined,
  ): Promise<PackedImage | undefined> {
    const { cache, client, store } = this.archives;
    const { registry } = cache;
    const manifest = await registry?.repository.manifest(`v1-${fingerprint}`);
    if (!registry || !manifest?.config) return undefined;
    const id = imageIdOf(manifest.config.digest);
    if (wanted !== undefined && id !== wanted) return undefined;
    const { config } = manifest;
    const read = () => client.readBlob(registry.repository.name, config).catch(unlessCancelled);
    const image = store.recall(id) ?? parseImage(String(await read()));
    if (!image || !(await registry.offer(blobsOf(image, manifest)))) return undefined;
    return {
      image,
      manifest,
      format: formatOf(manifest),
      annotations: manifest.annotations,
      isBuildahs: true,
    };
  }
}

function unlessCancelled(error: unknown): undefined {
  if (error instanceof CancelledError || !(error instanceof ZpipeError)) throw error;
  return undefined;
}
