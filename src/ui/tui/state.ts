// What the TUI knows of a run: a pure reducer over its events.
import { oneLine } from '../../errors/printable.js';
import type { BuildEvent, PlannedImage } from '../../report/events.js';
import type { ImageReport, ImageStatus } from '../../report/report.js';
import { failurePhrase } from '../summary.js';
import { noTraffic, type Traffic, withTransfer } from '../traffic.js';
import { emptyLog, type Log, lastOf, withNote, withOutput } from './log.js';

type Activity = Extract<BuildEvent, { type: 'activity' }>['activity'];
export type Phase = 'queued' | 'building' | Activity | ImageStatus;

export interface ImageState extends PlannedImage {
  readonly phase: Phase;
  /** The current instruction or activity, or what came of the image. */
  readonly detail: string;
  /** Why it is built. */
  readonly reason: string;
  /** Of the platform that was heard from last. */
  readonly step?: { readonly at: number; readonly of: number } | undefined;
  /** How far each platform is, from 0 to 1. */
  readonly shares: Readonly<Record<string, number>>;
  readonly startedMs?: number;
  readonly end?: { readonly atMs: number; readonly durationMs: number } | undefined;
  readonly log: Log;
}

export interface RunState {
  /** By wave, and within one in the pipeline's order. */
  readonly images: readonly ImageState[];
  readonly indexes: ReadonlyMap<string, number>;
  readonly warnings: number;
  readonly traffic: Traffic;
  readonly release?: Extract<BuildEvent, { type: 'publishing' }>;
}

export const noRun: RunState = { images: [], indexes: new Map(), warnings: 0, traffic: noTraffic };

/** There may be thousands of finished images, and few will read the log of one that went well. */
const keptAfterSuccess = 200;

export function isRunning({ phase, end }: ImageState): boolean {
  return !end && phase !== 'queued' && phase !== 'waiting';
}

export function reduce(state: RunState, event: BuildEvent): RunState {
  switch (event.type) {
    case 'run-started': {
      const images = event.images.toSorted((a, b) => a.wave - b.wave).map(queued);
      return { ...state, images, indexes: new Map(images.map(({ name }, at) => [name, at])) };
    }
    case 'warning':
      return { ...state, warnings: state.warnings + 1 };
    case 'transfer':
      return { ...state, traffic: withTransfer(state.traffic, event) };
    case 'publishing':
      return { ...state, release: event };
    case 'run-finished':
      return state;
    default: {
      const at = state.indexes.get(event.image) ?? -1;
      const image = state.images[at];
      return image ? { ...state, images: state.images.with(at, reduceImage(image, event)) } : state;
    }
  }
}

function queued(image: PlannedImage): ImageState {
  return { ...image, phase: 'queued', detail: '', reason: '', shares: {}, log: emptyLog };
}

function reduceImage(image: ImageState, event: Extract<BuildEvent, { image: string }>): ImageState {
  if (event.type === 'image-finished') return finished(image, event.result, event.timeMs);
  if (event.type === 'pushed') return { ...image, detail: `pushed ${event.tag}` };
  const on = image.platforms.length > 1 ? `${event.platform.replace(/^linux\//, '')} ` : '';
  // A run that goes again without its cache registry may take up a finished image.
  const building = (): ImageState => ({
    ...image,
    phase: 'building',
    startedMs: image.startedMs ?? event.timeMs,
    end: undefined,
  });
  switch (event.type) {
    case 'image-started':
      return {
        ...building(),
        detail: image.step ? image.detail : 'starting',
        reason: event.reason,
      };
    case 'step': {
      const instruction = oneLine(event.instruction, 400);
      return {
        ...building(),
        detail: on + instruction,
        step: { at: event.step, of: event.steps },
        shares: { ...image.shares, [event.platform]: (event.step - 1) / event.steps },
        log: withNote(image.log, `${on}[${event.step}/${event.steps}] ${instruction}`),
      };
    }
    case 'activity': {
      // Such a run also repeats a finished image's activities, and does not finish it again.
      if (image.end) return image;
      const detail = oneLine(event.detail, 400);
      const log = withNote(image.log, `${on}${event.activity} ${detail}`);
      return { ...image, phase: event.activity, detail: on + detail, log };
    }
    case 'wait-ended':
      if (image.phase !== 'waiting') return image;
      return { ...image, phase: image.startedMs === undefined ? 'queued' : 'building', detail: '' };
    case 'output':
      return { ...image, log: withOutput(image.log, event.lines, on) };
    case 'retry': {
      const detail = `${on}try ${event.attempt}, after: ${oneLine(event.message)}`;
      return { ...image, detail, step: undefined, log: withNote(image.log, detail, true) };
    }
    case 'work-finished':
      return image;
  }
}

function finished(image: ImageState, result: ImageReport, atMs: number): ImageState {
  const { status, durationMs, reason = '', error } = result;
  const detail = error ? failurePhrase(error) : status === 'cached' ? '' : oneLine(reason);
  const log = error ? withNote(image.log, detail, true) : lastOf(image.log, keptAfterSuccess);
  const step = error && image.step;
  return { ...image, phase: status, detail, step, end: { atMs, durationMs }, log };
}
