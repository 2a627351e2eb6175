// The records that zpipe wrote while its fingerprints had the version 1. They are only read now.
import { existsSync } from 'node:fs';
import path from 'node:path';
import type { ImageId } from '../oci/digest.js';
import type { Shelf, State } from '../state/state.js';

export interface ReleasedResult {
  readonly id: ImageId;
  /** `no_cache` asked for it, and the cache registry may still have the older one. */
  readonly isForced?: boolean;
}

/** By fingerprint, newest first. Images that stood for no fingerprint have the key `spare ID`. */
export function releasedResults(state: State): Shelf<readonly ReleasedResult[]> {
  return state.shelf('results');
}

export function hasReleasedResults(state: State): boolean {
  return existsSync(path.join(state.folder, 'results'));
}
