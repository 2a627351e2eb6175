// Whole frames: events and keys in, the text of the screen out.
import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { unpainted } from '../../../src/ui/paint.js';
import { drawRow } from '../../../src/ui/tui/components.js';
import { pressed } from '../../../src/ui/tui/focus.js';
import { keysIn } from '../../../src/ui/tui/keys.js';
import { layOut, panesOf } from '../../../src/ui/tui/layout.js';
import { noRun, reduce } from '../../../src/ui/tui/state.js';
import { failure, finished, output, planned, runStarted, started, step } from '../events.js';

/** Each of `happenings` is an event, or text that is typed. */
function sceneAfter(happenings, columns = 80, rows = 24) {
  const size = { columns, rows };
  let scene = { state: noRun, focus: {}, size, nowMs: 5000, hasKeys: true, isStopping: false };
  for (const one of happenings) {
    if (typeof one !== 'string') scene = { ...scene, state: reduce(scene.state, one) };
    for (const key of typeof one === 'string' ? keysIn(one) : [])
      scene = { ...scene, focus: pressed(scene.focus, key, scene.state, panesOf(scene)) };
  }
  return scene;
}

const drawn = (scene) => layOut(scene).map((row) => drawRow(row, scene.size.columns, unpainted));
const screenAfter = (...given) => drawn(sceneAfter(...given)).join('\n');
const numbered = (count, from = 0) => Array.from({ length: count }, (_, at) => `n${from + at}`);
const crowd = runStarted(...numbered(200).map((name, at) => planned(name, Math.floor(at / 70))));

test('a frame shows the waves, each state, and the log of the image that failed', () => {
  const images = [planned('base'), planned('api', 1), planned('worker', 1)];
  const events = [
    runStarted(planned('e2e', 2, { dependsOn: ['base', 'api'] }), ...images),
    finished('base', 'cached'),
    started('worker'),
    step('worker', 2, 2, 'run: npm ci'),
    output('worker', 'npm\terror'),
    finished('worker', 'failed', { error: failure }),
    started('api', 1000),
    step('api', 3, 4, 'RUN make'),
    output('api', 'cc\tmain.c'),
  ];
  expect(`\n${screenAfter(events, 72, 15)}`).toMatchInlineSnapshot(`
    "
     zpipe  ━━━━━━━━━━━━━━━━━━━━━━━━━━━━━━━───────────────────  2/4      5s
            1 failed  1 running  1 cached  1 queued
     wave 0
       ✓ base    cached
     wave 1
       ⠋ api     building   3/4  RUN make                                4s
     ❯ ✗ worker  failed     2/2  worker/ZImagefile:9  run: npm ci  …   1.5s
     wave 2
       · e2e     queued          after api
     ── worker · a.txt changed ────────────────────────────────────────────
     [2/2] run: npm ci
     npm    error
     worker/ZImagefile:9  run: npm ci  (exit 1)

     ── ↑↓ pick  enter log  tab next  q plain  ctrl-c stop  ───────────────"
  `);
});

test('of 200 images, those that run or failed are in sight wherever they are', () => {
  const busy = ['n3', 'n69', 'n120', 'n199'];
  const screen = screenAfter([
    crowd,
    finished('n50', 'failed', { error: failure }),
    ...busy.map((name) => started(name)),
  ]);
  expect(screen.match(/n\d+(?= +building)/g)).toEqual(busy);
  expect(screen).toMatch(/✗ n50 +failed/);
  expect(screen).toContain('wave 0  1 failed, 2 running, 67 queued');
});

test('the selection follows the work until a key picks an image, and again after f', () => {
  const selected = (...more) =>
    layOut(sceneAfter([crowd, started('n90', 1), started('n5', 2), ...more])).find(
      ({ isSelected }) => isSelected,
    ).name;
  expect(selected()).toBe('n90');
  expect(selected(finished('n90', 'built'))).toBe('n5');
  expect(selected('\x1b[B\x1bOBk', finished('n90', 'built'))).toBe('n91');
  expect(selected('\t')).toBe('n5');
  expect(selected('Gj')).toBe('n199');
  expect(selected('gf')).toBe('n90');
});

test('a log that is scrolled up stays put through a flood, and follows again at its end', () => {
  const reading = [crowd, started('n0'), output('n0', ...numbered(100, 1000)), '\r', '\x1b[5~'];
  const flood = output('n0', ...numbered(5000, 2000));
  const log = (...more) => screenAfter([...reading, ...more]).match(/n\d{4}/g);
  expect(log()).toEqual(numbered(17, 1066));
  expect(log(flood)).toEqual(log());
  expect(log(flood, 'G').at(-1)).toBe('n6999');
  expect(log(flood, ' ').at(-1)).toBe('n6999');
});

test('the line of an image on several platforms says which one it is about', () => {
  const image = planned('api', 0, { platforms: ['linux/amd64', 'linux/arm64'] });
  const scene = sceneAfter([
    runStarted(image),
    step('api', 3, 4, 'RUN make', { platform: 'linux/arm64' }),
  ]);
  expect(drawn(scene).join('\n')).toMatch(/3\/4 +arm64 RUN make/);
  expect(layOut(scene)[0].share).toBe(0.25);
});

const typing = fc.array(fc.constantFrom(...'jkgGb f\t\r\x1b'), { maxLength: 8 });

test('at any size and after any keys, the selected image is in sight', () => {
  const rows = fc.integer({ min: 4, max: 60 });
  fc.assert(
    fc.property(typing, rows, fc.nat(199), (keys, height, busy) => {
      const laidOut = layOut(sceneAfter([crowd, started(`n${busy}`), ...keys], 80, height));
      expect(laidOut).toHaveLength(height);
      expect(laidOut.filter(({ isSelected }) => isSelected)).toHaveLength(1);
    }),
    { numRuns: 100 },
  );
});

test('no text breaks out of its row or reaches the terminal as a code', () => {
  const pieces = [
    '語',
    '👩‍👩‍👧',
    'e\u0301',
    '\u200b',
    '\t',
    '\r',
    '\n',
    '\x1b[2J',
    '\x9b',
    'word ',
    '─',
  ];
  const text = fc
    .array(fc.constantFrom(...pieces), { maxLength: 60, size: 'max' })
    .map((all) => all.join(''));
  const size = fc.tuple(fc.integer({ min: 1, max: 100 }), fc.integer({ min: 1, max: 14 }));
  fc.assert(
    fc.property(text, text, size, typing, (name, line, [columns, rows], keys) => {
      const events = [runStarted(planned(name)), step(name, 1, 2, line), output(name, line)];
      const screen = drawn(sceneAfter([...events, ...keys], columns, rows));
      expect(screen).toHaveLength(rows);
      for (const row of screen) {
        expect(stringWidth(row)).toBeLessThanOrEqual(columns);
        expect(row).not.toMatch(/\p{Cc}/u);
      }
    }),
  );
});
