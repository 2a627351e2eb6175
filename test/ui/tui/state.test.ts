import { expect, test } from 'vitest';
import { selectedIn } from '../../../src/ui/tui/focus.js';
import { noRun, reduce } from '../../../src/ui/tui/state.js';
import { about, failure, finished, output, planned, runStarted, started, step } from '../events.js';

const api = (...events) => [runStarted(planned('api')), ...events].reduce(reduce, noRun).images[0];

test('an image goes from queued, through its steps and tests, to its result', () => {
  const events = [
    started('api', 100),
    step('api', 2, 4, 'RUN a \n b'),
    about('api', 'activity', { activity: 'testing', detail: 'true' }),
    finished('api', 'built', { reason: 'a.txt changed' }),
  ];
  const states = [0, 2, 3, 4].map((count) => api(...events.slice(0, count)));
  expect(states).toMatchObject([
    { phase: 'queued' },
    { phase: 'building', step: { at: 2, of: 4 }, detail: 'RUN a b', startedMs: 100 },
    { phase: 'testing', detail: 'true' },
    { phase: 'built', step: undefined, detail: 'a.txt changed', end: { durationMs: 1500 } },
  ]);
});

test('an image stops waiting when the shared stage ends', () => {
  const waiting = about('api', 'activity', { activity: 'waiting', detail: 'for a stage' });
  const ended = about('api', 'wait-ended');
  expect(api(waiting).phase).toBe('waiting');
  expect(api(waiting, ended)).toMatchObject({ phase: 'queued', detail: '' });
  expect(api(started('api'), waiting, ended).phase).toBe('building');
  expect(api(waiting, step('api', 2, 4, 'RUN a'), ended).detail).toBe('RUN a');
});

test('the selection jumps to the image that ran a failed step, unless the user picked one', () => {
  const names = ['slow', 'waiter', 'runner'];
  const running = [
    runStarted(...names.map((name) => planned(name))),
    started('slow', 10),
    step('runner', 1, 2, 'RUN false', { timeMs: 20 }),
  ].reduce(reduce, noRun);
  const failed = ['waiter', 'runner']
    .map((name, at) => finished(name, 'failed', { error: failure }, 100 + at))
    .reduce(reduce, running);
  expect(names[selectedIn(running, {})]).toBe('slow');
  expect(names[selectedIn(failed, {})]).toBe('runner');
  expect(names[selectedIn(failed, { picked: 0 })]).toBe('slow');
});

test('a second pass takes up a finished image only by building it', () => {
  const writing = about('api', 'activity', { activity: 'writing', detail: 'out.tar' });
  expect(api(finished('api', 'cached'), writing).phase).toBe('cached');
  expect(api(finished('api', 'cached'), started('api'))).toMatchObject({
    phase: 'building',
    end: undefined,
  });
});

test('a log keeps the start of its last lines, and counts the others', () => {
  const many = Array.from({ length: 2500 }, (_, at) => `line ${at}`);
  const events = [output('api', ...many), output('api', 'x'.repeat(20_000))];
  const { log } = api(...events);
  expect(log.dropped).toBe(1501);
  expect(log.lines).toEqual([...many.slice(1501), `${'x'.repeat(500)}…`]);
  expect(api(...events, finished('api', 'built')).log.lines).toHaveLength(200);
});
