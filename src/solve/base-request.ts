import type { ImageOptions } from '../config/options.js';
import type { Layers } from '../layers/layers.js';
import type { Plan } from '../plan/model.js';
import type { Finder, Wanted } from './base-lookup.js';

export interface BaseRequest extends Wanted {
  readonly policy: ImageOptions['pull'];
  /** Whether it is sure to be needed in the store, unless its image is found in a cache. */
  readonly isLoaded: boolean;
  /** Whether the name is a tag of the very image that is being built. */
  readonly isOwnTag: boolean;
  readonly onPull: () => void;
}

export interface BaseSetting extends Finder {
  readonly plan: Plan;
  readonly layers: Layers;
}

/** `late` learns a base's ID from its registry, and pulls only once a step needs it in the store. */
export type Pulling = 'first' | 'late' | 'never';
