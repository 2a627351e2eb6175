import type { BuildEvent } from '../report/events.js';
import type { Painter } from './paint.js';

/** One way to show a run. A view only reads events. */
export interface View {
  take(event: BuildEvent): void;
  /** Called once, after the last event. */
  close?(): Promise<void>;
}

/** Somewhere to write lines. */
export interface Writer {
  readonly paint: Painter;
  write(text: string): void;
}

/** Results go to `out`; progress and diagnostics go to `err`. */
export interface Streams {
  readonly out: Writer;
  readonly err: Writer;
}

/** Each event as one line of JSON. */
export function jsonView({ out }: Streams): View {
  // GitHub's runner obeys `##[` anywhere in a line. Spelled like this, it is the same JSON.
  const lineOf = (event: BuildEvent): string =>
    JSON.stringify(event).replaceAll('##[', '#\\u0023[');
  return { take: (event) => out.write(`${lineOf(event)}\n`) };
}
