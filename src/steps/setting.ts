import type { ImageOptions } from '../config/options.js';
import type { Metadata } from '../dockerfile/metadata.js';
import type { Instruction } from '../dockerfile/model.js';
import type { Platform } from '../dockerfile/platform.js';
import type { StageVariables } from '../dockerfile/variables.js';
import type { Files } from './model.js';
import type { Places } from './places.js';

/** A stage, at the moment of one instruction. */
export interface Setting {
  readonly on: Files;
  readonly metadata: Metadata;
  readonly variables: StageVariables;
  readonly platform: Platform;
  readonly options: ImageOptions;
  readonly places: Places;
  readonly stage: string;
  readonly preceding: readonly Instruction[];
  readonly isFresh: boolean;
  /** Whether any RUN of the image has a cache mount. */
  readonly mountsCaches: boolean;
  readonly salt: string;
}
