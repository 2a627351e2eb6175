import { messageOf } from '../../errors/errors.js';
import type { BuildEvent } from '../../report/events.js';
import { plainView } from '../plain.js';
import type { Streams, View } from '../view.js';
import type { Screen } from './screen.js';
import { noRun, reduce } from './state.js';

/** A run that ends sooner than this loads no ink and flashes no screen. */
const opensAfterMs = { start: 1500, firstWork: 300 };

/**
 * A full-screen view on stderr. When it closes, or if it cannot open, the plain view takes over,
 * and first prints the results and warnings that it has missed.
 */
export function tuiView(streams: Streams, interrupt: () => void): View {
  const plain = plainView(streams);
  /** An image that finishes twice keeps its last result. */
  const missed = new Map<string | BuildEvent, BuildEvent>();
  const timers = new Map<string, NodeJS.Timeout>();
  const startedAt = performance.now();
  let state = noRun;
  let screen: Screen | undefined;
  let stage: 'hidden' | 'opened' | 'left' = 'hidden';

  const leave = (fault?: unknown): void => {
    if (stage === 'left') return;
    stage = 'left';
    process.off('exit', onExit);
    for (const timer of timers.values()) clearTimeout(timer);
    screen?.close();
    for (const event of missed.values()) plain.take(event);
    if (fault === undefined) return;
    const message = `the TUI failed, so the output is plain: ${messageOf(fault)}`;
    plain.take({ type: 'warning', warning: { severity: 'warning', message }, timeMs: 0 });
  };
  // After a crash, Node runs this before it prints the error.
  const onExit = (): void => leave();
  process.on('exit', onExit);

  const open = async (): Promise<void> => {
    if (stage !== 'hidden') return;
    stage = 'opened';
    const { Screen } = await import('./screen.js');
    if (stage !== 'opened') return;
    const nowMs = (): number => performance.now() - startedAt;
    screen = new Screen(streams.err, { state: () => state, nowMs, interrupt, leave });
    screen.open();
  };
  const openAfter = (cause: keyof typeof opensAfterMs): void => {
    if (timers.has(cause)) return;
    timers.set(cause, setTimeout(() => open().catch(leave), opensAfterMs[cause]).unref());
  };

  const follow = (event: BuildEvent): void => {
    state = reduce(state, event);
    if (event.type === 'run-started') openAfter('start');
    if (event.type === 'image-started') openAfter('firstWork');
    if (event.type === 'image-finished') {
      missed.delete(event.image);
      missed.set(event.image, event);
    } else if (['run-started', 'warning', 'pushed'].includes(event.type)) missed.set(event, event);
  };
  const take = (event: BuildEvent): void => {
    if (event.type === 'run-finished') leave();
    if (stage === 'left') plain.take(event);
    else follow(event);
  };
  return { take, close: async () => leave() };
}
