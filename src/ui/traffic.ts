// What the views say of uploads and downloads.
import { formatSize } from '../errors/printable.js';
import type { BuildEvent } from '../report/events.js';

type TransferEvent = Extract<BuildEvent, { type: 'transfer' }>;
type Direction = TransferEvent['direction'];

/** The transfers that run, and the bytes of those that are done. */
export interface Traffic {
  readonly running: readonly TransferEvent[];
  readonly done: Readonly<Record<Direction, number>>;
}

export const noTraffic: Traffic = { running: [], done: { upload: 0, download: 0 } };

const arrows = { upload: '↑', download: '↓' } as const;

/** Plain output passes over smaller blobs, and tells of a slow transfer this often. */
const leastTold = 1e6;
const plainEveryMs = 10_000;

function keyOf({ direction, repository, digest }: TransferEvent): string {
  return `${direction} ${repository} ${digest}`;
}

export function withTransfer({ running, done }: Traffic, event: TransferEvent): Traffic {
  const { direction, status, bytes } = event;
  const others = running.filter((one) => keyOf(one) !== keyOf(event));
  return {
    running: status === 'running' ? [...others, event] : others,
    done: status === 'done' ? { ...done, [direction]: done[direction] + bytes } : done,
  };
}

/** `↑ 12 MB of 40 MB` while something is on its way, and `↑ 40 MB` after. */
export function trafficPhrases({ running, done }: Traffic): string[] {
  return (['upload', 'download'] as const).flatMap((direction) => {
    const own = running.filter((one) => one.direction === direction);
    const total = (field: 'bytes' | 'size'): string =>
      formatSize(own.reduce((sum, one) => sum + one[field], done[direction]));
    if (own.length > 0) return `${arrows[direction]} ${total('bytes')} of ${total('size')}`;
    return done[direction] > 0 ? `${arrows[direction]} ${total('bytes')}` : [];
  });
}

/** Gives the line of plain output that each event is worth, if any. */
export function transferLines(): (event: TransferEvent) => string | undefined {
  const toldAt = new Map<string, number>();
  return (event) => {
    const { direction, repository, bytes, size, status, timeMs } = event;
    const key = keyOf(event);
    const since = toldAt.get(key);
    const what = `${formatSize(size)} ${direction === 'upload' ? 'to' : 'from'} ${repository}`;
    if (status !== 'running') {
      toldAt.delete(key);
      return status === 'done' && size >= leastTold ? `${direction}ed ${what}` : undefined;
    }
    if (since !== undefined && timeMs - since < plainEveryMs) return undefined;
    toldAt.set(key, timeMs);
    return since === undefined ? undefined : `${direction}ing ${formatSize(bytes)} of ${what}`;
  };
}
