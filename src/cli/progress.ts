import { isatty } from 'node:tty';
import { ciView } from '../ci/view.js';
import { plainView } from '../ui/plain.js';
import { jsonView, type Streams, type View } from '../ui/view.js';

export interface ProgressFlags {
  readonly progress: 'auto' | 'tui' | 'plain' | 'json';
  readonly tui: boolean;
}

/** The view that the flags ask for. `interrupt` does what Ctrl-C does, for a view that reads keys. */
export async function progressView(
  { progress, tui }: ProgressFlags,
  streams: Streams,
  interrupt: () => void,
): Promise<View> {
  const { env } = process;
  if (progress === 'json') return jsonView(streams);
  const hasTerminal = isatty(2) && env.TERM !== 'dumb';
  if (progress === 'tui' && !hasTerminal) {
    streams.err.write('warning: --progress tui needs a terminal, so the output is plain\n');
  }
  if (tui && hasTerminal && (progress === 'tui' || (progress === 'auto' && !env.CI))) {
    return (await import('../ui/tui/view.js')).tuiView(streams, interrupt);
  }
  return ciView(streams, env) ?? plainView(streams);
}
