// What `watch`, `runImage` and `debug` of a PipelineExecutor take.
import type { RunImageOptions } from '../enter/run-image.js';
import type { WatchEvent } from '../watch/watch.js';
import type { RunControls } from './running.js';

export interface WatchControls extends RunControls {
  /** Ends the watch. */
  readonly signal: AbortSignal;
  /** Told what happens between builds. */
  readonly onWatch?: ((event: WatchEvent) => void) | undefined;
}

export interface RunImageControls extends RunControls, RunImageOptions {}

export interface DebugOptions extends Pick<RunControls, 'signal'> {
  /** Runs in place of a shell. */
  readonly command?: readonly string[] | undefined;
}
