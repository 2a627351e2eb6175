import { randomUUID } from 'node:crypto';
import { Buildah } from '../buildah/buildah.js';
import { Isolations } from '../buildah/isolation.js';
import { Store } from '../buildah/store.js';
import { Cache } from '../cache/cache.js';
import { RegistryCache } from '../cache/registry-cache.js';
import { CacheRepository } from '../cache/repository.js';
import { SharedMounts } from '../cache/shared-mounts.js';
import { sizeInBytes } from '../config/values.js';
import { diagnostic } from '../errors/diagnostic.js';
import type { Span } from '../errors/location.js';
import { Contexts, type Reading } from '../files/contexts.js';
import { History } from '../history/history.js';
import { Blobs } from '../layers/blobs.js';
import { Disk } from '../layers/disk.js';
import { Layers } from '../layers/layers.js';
import { Loader } from '../layers/loader.js';
import { Manifests } from '../layers/manifests.js';
import { Transfers } from '../layers/transfers.js';
import { Trees } from '../layers/trees.js';
import type { Plan, Unit } from '../plan/model.js';
import { RegistryClient } from '../registry/client.js';
import type { Happening } from '../report/events.js';
import { otherRuns, Scratch } from '../state/scratch.js';
import { State } from '../state/state.js';

/** Wires up the parts of one run. Each part declares an interface for the few that it needs. */
export class Session {
  readonly state: State;
  readonly scratch: Scratch;
  readonly contexts: Contexts;
  readonly history: History;
  readonly buildah: Buildah;
  readonly store: Store;
  readonly isolations: Isolations;
  readonly client: RegistryClient;
  readonly transfers: Transfers;
  readonly disk: Disk;
  readonly layers: Layers;
  readonly trees: Trees;
  readonly loader: Loader;
  readonly blobs: Blobs;
  readonly manifests: Manifests;
  readonly cache: Cache;
  readonly sharedMounts: SharedMounts | undefined;
  /** Whether this is one of several jobs that share a ZPIPE_RUN_ID, and so one release. */
  readonly isShared: boolean;
  /** What `no_cache` or a URL forced to be built is still reused under the same ID. */
  readonly runId: string;
  onRead: ((unit: Unit, reading: Reading) => void) | undefined;
  readonly #warned = new Set<string>();

  /** With `onlyReads`, nothing is written to the cache registry. */
  constructor(
    readonly plan: Plan,
    readonly env: NodeJS.ProcessEnv,
    readonly signal: AbortSignal,
    readonly emit: (happening: Happening) => void,
    { onlyReads = false } = {},
  ) {
    this.isShared = Boolean(env.ZPIPE_RUN_ID);
    this.runId = env.ZPIPE_RUN_ID || randomUUID();
    this.state = new State(env);
    this.scratch = new Scratch(this.state);
    this.contexts = new Contexts(this.state, signal);
    this.history = new History(this.state, plan);
    this.buildah = new Buildah(this.state, env);
    this.store = new Store(this.buildah);
    this.isolations = new Isolations(this.buildah);
    this.client = new RegistryClient(plan.registries, env, signal);
    this.transfers = new Transfers(this.client, (one) => emit({ type: 'transfer', ...one }));
    this.disk = new Disk(this.state, signal);
    this.layers = new Layers(this);
    this.trees = new Trees(this.layers);
    this.loader = new Loader(this.layers, this.store, this.scratch, signal);
    this.blobs = new Blobs(this.layers, this, this.state);
    this.manifests = new Manifests(this.blobs, this, this.buildah);
    const { 'cache.registry': name, 'cache.read_only': isReadOnly } = plan.run.values;
    const repository = name && new CacheRepository(name, { isReadOnly, onlyReads }, this);
    const registry = repository ? new RegistryCache(repository, this) : undefined;
    this.cache = new Cache(this.state, this.layers, registry, this.isShared);
    const { 'cache.mounts': sharesMounts, 'cache.mount_size': most } = plan.run.values;
    this.sharedMounts =
      repository && sharesMounts
        ? new SharedMounts(repository, sizeInBytes(most), this)
        : undefined;
  }

  /** Each message is told once. */
  warn(message: string, hint?: string, span?: Span): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.emit({ type: 'warning', warning: diagnostic('warning', message, span, hint) });
  }

  close(): void {
    this.client.close();
    this.contexts.save();
    // Another run may be counting on any of the files.
    const isAlone = otherRuns(this.state, this.scratch).every(({ isDead }) => isDead);
    if (isAlone) this.disk.trim(sizeInBytes(this.plan.run.values['cache.local_size']));
    this.scratch.remove();
  }
}
