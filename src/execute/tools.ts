import type { Buildah } from '../buildah/buildah.js';
import type { Isolations } from '../buildah/isolation.js';
import type { Store } from '../buildah/store.js';
import type { SharedMounts } from '../cache/shared-mounts.js';
import type { Contexts } from '../files/contexts.js';
import type { Disk } from '../layers/disk.js';
import type { Layers } from '../layers/layers.js';
import type { Loader } from '../layers/loader.js';
import type { Trees } from '../layers/trees.js';
import type { Unit } from '../plan/model.js';
import type { ImageLog } from '../report/image-log.js';
import type { Attempt } from '../schedule/attempt.js';
import type { Scratch } from '../state/scratch.js';
import type { State } from '../state/state.js';

/** What it takes to execute steps. */
export interface Tools {
  readonly env: NodeJS.ProcessEnv;
  readonly state: State;
  readonly scratch: Scratch;
  readonly contexts: Contexts;
  readonly buildah: Buildah;
  readonly store: Store;
  readonly isolations: Isolations;
  readonly disk: Disk;
  readonly layers: Layers;
  readonly trees: Trees;
  readonly loader: Loader;
  readonly sharedMounts: SharedMounts | undefined;
  warn(message: string, hint?: string): void;
}

/** On whose behalf a step is executed. */
export interface Job {
  readonly unit: Unit;
  readonly attempt: Attempt;
  readonly log: ImageLog;
}
