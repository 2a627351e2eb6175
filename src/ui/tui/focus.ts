// What the user looks at, and how keys change that.
import type { FocusKey, Move } from './keys.js';
import type { Log } from './log.js';
import { scrolled } from './scroll.js';
import { type ImageState, isRunning, type RunState } from './state.js';
import type { Size } from './text.js';

export interface Focus {
  /** The index of the image that the user picked. Without one, the TUI follows the work. */
  readonly picked?: number | undefined;
  /** Whether the log fills the screen. */
  readonly isReading?: boolean;
  /** The log as it was when the user scrolled up: a busy one would soon drop those lines. */
  readonly paused?: { readonly log: Log; readonly top: number } | undefined;
}

/** The room that the list and the log have on the screen. */
export interface Panes {
  readonly list: Size;
  readonly log: Size;
}

/** The picked image; else the first that failed; else the one that has run longest. */
export function selectedIn({ images }: RunState, { picked }: Focus): number {
  if (picked !== undefined) return picked;
  const best = (score: (image: ImageState) => number | undefined): number | undefined => {
    const scores = images.map((image) => score(image) ?? -Infinity);
    const highest = scores.reduce((a, b) => Math.max(a, b), -Infinity);
    return highest === -Infinity ? undefined : scores.indexOf(highest);
  };
  // Of the images that failed in a shared stage, only the one that ran it has its output.
  const failed = (image: ImageState): number | undefined =>
    image.phase === 'failed' && image.end ? -image.end.atMs : undefined;
  return (
    best((image) => (image.step ? failed(image) : undefined)) ??
    best(failed) ??
    best((image) => (isRunning(image) ? -(image.startedMs ?? Number.MAX_VALUE) : undefined)) ??
    best(({ startedMs, end }) => (startedMs === undefined ? undefined : end?.atMs)) ??
    0
  );
}

export function pressed(focus: Focus, key: FocusKey, state: RunState, panes: Panes): Focus {
  const at = selectedIn(state, focus);
  const image = state.images[at];
  if (!image) return focus;
  switch (key) {
    case 'open':
      return { picked: at, isReading: !focus.isReading };
    case 'back':
      return focus.isReading ? { picked: at } : {};
    case 'follow':
      return { isReading: focus.isReading ?? false };
    case 'next':
      return { ...focus, picked: nextOfNote(state.images, at), paused: undefined };
    default: {
      if (!focus.isReading) return { picked: moved(at, key, state.images.length, panes.list.rows) };
      const { log } = focus.paused ?? image;
      const top = scrolled(log, focus.paused?.top, key, panes.log);
      return { ...focus, picked: at, paused: top === undefined ? undefined : { log, top } };
    }
  }
}

function moved(at: number, move: Move, count: number, rows: number): number {
  const page = Math.max(1, rows - 1);
  const by = { up: -1, down: 1, 'page-up': -page, 'page-down': page, first: -count, last: count };
  return Math.max(0, Math.min(count - 1, at + by[move]));
}

/** The next image that runs or has failed, going round. */
function nextOfNote(images: readonly ImageState[], at: number): number {
  const noted = images.flatMap((image, index) =>
    isRunning(image) || image.phase === 'failed' ? index : [],
  );
  return noted.find((index) => index > at) ?? noted[0] ?? at;
}
