// Decides what each row of the screen says. A row is plain data, and components.tsx draws it.
import stringWidth from 'string-width';
import { counted, oneLine } from '../../errors/printable.js';
import { formatDuration } from '../summary.js';
import { trafficPhrases } from '../traffic.js';
import { type Focus, type Panes, selectedIn } from './focus.js';
import { around, entriesOf, overview } from './list.js';
import { type LogRow, logRows } from './scroll.js';
import { type ImageState, isRunning, type Phase, type RunState } from './state.js';
import type { Size } from './text.js';

/** All that a frame depends on. */
export interface Scene {
  readonly state: RunState;
  readonly focus: Focus;
  readonly size: Size;
  readonly nowMs: number;
  readonly hasKeys: boolean;
  readonly isStopping: boolean;
}

export type Tally = readonly [phase: Phase | 'running' | 'warning', text: string];

export interface ImageRow {
  readonly kind: 'image';
  readonly name: string;
  readonly nameWidth: number;
  readonly phase: Phase;
  readonly step: string;
  readonly stepWidth: number;
  readonly detail: string;
  readonly time: string;
  readonly isSelected: boolean;
  /** Counts up while the image runs. */
  readonly spin: number | undefined;
}

export type Row =
  | { readonly kind: 'blank' }
  | {
      readonly kind: 'progress';
      /** From 0 to 1. */
      readonly share: number;
      readonly hasFailed: boolean;
      readonly count: string;
      readonly time: string;
    }
  | { readonly kind: 'tallies'; readonly tallies: readonly Tally[]; readonly notice: string }
  | { readonly kind: 'wave'; readonly title: string; readonly summary: string }
  | ImageRow
  | { readonly kind: 'rule'; readonly title: string; readonly remark: string }
  | ({ readonly kind: 'log' } & LogRow)
  | { readonly kind: 'hints'; readonly hints: readonly (readonly [string, string])[] };

export const spinMs = 125;

/** The progress bar, the tallies, and the keys. */
const fixedRows = 3;

/** Sets the list off from its neighbours, where rows can be spared. */
function gapIn({ rows }: Size): Row[] {
  return rows >= 20 ? [{ kind: 'blank' }] : [];
}

/** The list takes what it needs, and leaves the log a third of the screen at least. */
export function panesOf({ state, focus, size }: Scene): Panes {
  const room = Math.max(0, size.rows - fixedRows - 2 * gapIn(size).length);
  const leastLog = room < 8 ? 0 : Math.floor(size.rows / 3);
  const list = Math.min(focus.isReading ? 1 : entriesOf(state.images).length, room - leastLog);
  const columns = size.columns - 2;
  return { list: { columns, rows: list }, log: { columns, rows: Math.max(0, room - list - 1) } };
}

/** Exactly as many rows as the screen has. */
export function layOut(scene: Scene): Row[] {
  const { state, focus, size } = scene;
  const panes = panesOf(scene);
  const selected = selectedIn(state, focus);
  const image = state.images[selected];
  const list = filled(listRows(scene, selected, panes.list.rows), panes.list.rows);
  const log = image && panes.log.rows > 0 ? logPane(image, focus, panes.log) : [];
  const gap = gapIn(size);
  const body = [progressRow(scene), talliesRow(scene), ...gap, ...list, ...gap, ...log];
  return filled([...filled(body, Math.max(3, size.rows - 1)), hintsRow(scene)], size.rows);
}

function filled(rows: readonly Row[], count: number): Row[] {
  return Array.from({ length: count }, (_, at) => rows[at] ?? { kind: 'blank' });
}

function progressRow({ state: { images }, nowMs }: Scene): Row {
  const shareOf = ({ end, shares, platforms }: ImageState): number =>
    end ? 1 : Object.values(shares).reduce((sum, one) => sum + one / platforms.length, 0);
  const total = String(images.length);
  return {
    kind: 'progress',
    share: images.reduce((sum, image) => sum + shareOf(image), 0) / (images.length || 1),
    hasFailed: images.some(({ phase }) => phase === 'failed'),
    count: `${String(images.filter(({ end }) => end).length).padStart(total.length)}/${total}`,
    time: clock(nowMs),
  };
}

/** Whole seconds, for a time that still runs: tenths would only flicker. */
function clock(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  return seconds < 60 ? `${seconds}s` : formatDuration(seconds * 1000);
}

function talliesOf(images: readonly ImageState[]): Tally[] {
  const groups = images.map((one) => (one.end ? one.phase : isRunning(one) ? 'running' : 'queued'));
  const order = ['failed', 'running', 'built', 'cached', 'blocked', 'cancelled', 'queued'] as const;
  return order.flatMap((group): Tally[] => {
    const count = groups.filter((one) => one === group).length;
    return count > 0 ? [[group, `${count} ${group}`]] : [];
  });
}

function talliesRow({ state: { images, warnings, release, traffic }, isStopping }: Scene): Row {
  const warned: Tally[] = warnings > 0 ? [['warning', counted(warnings, 'warning')]] : [];
  const verb = release?.phase === 'tagging' ? 'publishing' : `${release?.phase} for`;
  const publishing = release ? [`${verb} ${counted(release.tags, 'tag')}…`] : [];
  const notice = isStopping ? 'stopping…' : [...trafficPhrases(traffic), ...publishing].join('  ');
  return { kind: 'tallies', tallies: [...talliesOf(images), ...warned], notice };
}

function listRows(scene: Scene, selected: number, rows: number): Row[] {
  const { state, focus, size, nowMs } = scene;
  const { images } = state;
  const entries = (focus.picked === undefined ? overview : around)(images, selected, rows);
  const isWhole = entries.length >= entriesOf(images).length;
  const widest = (widthOf: (image: ImageState) => number): number =>
    images.reduce((width, image) => Math.max(width, widthOf(image)), 0);
  const stepOf = ({ step }: ImageState): string => (step ? `${step.at}/${step.of}` : '');
  const longestName = widest(({ name }) => stringWidth(name));
  const widths = {
    nameWidth: Math.min(longestName, Math.floor(size.columns / 3)),
    stepWidth: widest((image) => Math.max(5, stepOf(image).length)),
  };
  return entries.flatMap((entry): Row | [] => {
    if ('wave' in entry) {
      const tallies = talliesOf(images.filter(({ wave }) => wave === entry.wave));
      const summary = isWhole ? '' : tallies.map(([, text]) => text).join(', ');
      return { kind: 'wave', title: `wave ${entry.wave}`, summary };
    }
    const image = images[entry.at];
    if (!image) return [];
    return {
      kind: 'image',
      ...widths,
      name: image.name,
      phase: image.phase,
      step: stepOf(image),
      detail: image.phase === 'queued' ? awaited(image, state) : image.detail,
      time: timeOf(image, nowMs),
      isSelected: entry.at === selected,
      spin: isRunning(image) ? Math.floor(nowMs / spinMs) : undefined,
    };
  });
}

function awaited({ dependsOn }: ImageState, { images, indexes }: RunState): string {
  const open = dependsOn.filter((name) => !images[indexes.get(name) ?? -1]?.end);
  return open.length > 0 ? oneLine(`after ${open.join(', ')}`) : '';
}

function timeOf({ startedMs, end }: ImageState, nowMs: number): string {
  if (startedMs === undefined) return '';
  return end ? formatDuration(end.durationMs) : clock(nowMs - startedMs);
}

function logPane({ name, reason, log }: ImageState, { paused }: Focus, size: Size): Row[] {
  const total = log.dropped + log.lines.length;
  const remark = paused
    ? `paused at line ${paused.log.dropped + paused.top + 1} of ${total}`
    : oneLine(reason) || (total === 0 ? 'no output' : '');
  const rows = logRows(paused?.log ?? log, paused?.top, size);
  return [
    { kind: 'rule', title: name, remark },
    ...rows.map((row): Row => ({ kind: 'log', ...row })),
  ];
}

function hintsRow({ focus, hasKeys }: Scene): Row {
  const stop = ['ctrl-c', 'stop'] as const;
  if (!hasKeys) return { kind: 'hints', hints: [stop] };
  const own: [string, string][] = focus.isReading
    ? [
        ['↑↓', 'scroll'],
        ['esc', 'back'],
      ]
    : [
        ['↑↓', 'pick'],
        ['enter', 'log'],
      ];
  own.push(['tab', 'next']);
  if (focus.picked !== undefined) own.push(['f', 'follow']);
  return { kind: 'hints', hints: [...own, ['q', 'plain'], stop] };
}
