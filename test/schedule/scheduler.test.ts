import { setTimeout as sleep, setImmediate as tick } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BuildError, CancelledError } from '../../src/errors/errors.js';
import { schedule } from '../../src/schedule/scheduler.js';

/** Units from `{name: {needs, ...}}`, each after what it needs. */
function unitsOf(specs) {
  const units = new Map();
  for (const [name, spec] of Object.entries(specs)) {
    const needs = (spec.needs ?? []).map((need) => units.get(need));
    const wave = Math.max(0, ...needs.map(({ image }) => image.wave + 1));
    const options = { retries: spec.retries ?? 0, timeout: spec.timeout, output: [] };
    units.set(name, { image: { name, wave, options }, needs, spec });
  }
  return [...units.values()];
}

/** Runs them on a backend whose builds take `ticks` turns of the event loop, and tells what happened. */
async function run(specs, rules = {}) {
  const seen = { log: [], endings: {}, running: 0, most: 0 };
  const work = async ({ image: { name }, spec }, attempt) => {
    seen.log.push(`start ${name}`);
    seen.most = Math.max(seen.most, ++seen.running);
    try {
      for (let left = spec.ticks ?? 1; left > 0; left--) {
        await (spec.sleeps ? sleep(5) : tick());
        if (attempt.signal.aborted) throw new CancelledError();
      }
      if (attempt.number <= (spec.failures ?? 0)) throw new BuildError('broken');
    } finally {
      seen.running--;
    }
  };
  const backend = {
    estimateMs: ({ spec }) => spec.ticks ?? 1,
    async build(unit, attempt) {
      await unit.spec.before?.(attempt);
      const stages = Array.from({ length: unit.spec.stages ?? 1 }, () =>
        attempt.slot(() => work(unit, attempt)),
      );
      await Promise.all(stages);
      unit.spec.after?.();
    },
    finish: async () => {},
    retrying: ({ image }) => seen.log.push(`retry ${image.name}`),
    ended({ image }, { status, error }) {
      seen.log.push(`${status} ${image.name}`);
      seen.endings[image.name] = error?.message ?? status;
    },
  };
  const { signal } = new AbortController();
  await schedule(unitsOf(specs), backend, {
    jobs: 2,
    schedule: 'eager',
    on_failure: 'stop',
    signal,
    ...rules,
  });
  return seen;
}

const graphs = fc
  .array(
    fc.record({
      parents: fc.array(fc.nat(), { maxLength: 3 }),
      ticks: fc.integer({ min: 1, max: 6 }),
      stages: fc.integer({ min: 1, max: 3 }),
      failures: fc.constantFrom(0, 0, 0, 0, 0, 1, 9),
      retries: fc.constantFrom(0, 1),
    }),
    { minLength: 1, maxLength: 14 },
  )
  .map((nodes) =>
    Object.fromEntries(
      nodes.map(({ parents, ...spec }, at) => [
        `n${at}`,
        { ...spec, needs: at ? parents.map((one) => `n${one % at}`) : [] },
      ]),
    ),
  );
const rules = fc.record({
  jobs: fc.integer({ min: 1, max: 4 }),
  schedule: fc.constantFrom('eager', 'waves'),
  on_failure: fc.constantFrom('stop', 'cancel', 'continue'),
});

test('on random graphs, nothing starts before its dependencies, or beyond -j', async () => {
  const property = fc.asyncProperty(graphs, rules, async (specs, given) => {
    const { log, endings, most, running } = await run(specs, given);
    expect(most).toBeLessThanOrEqual(given.jobs);
    expect(running).toBe(0);
    expect(Object.keys(endings).sort()).toEqual(Object.keys(specs).sort());
    const units = unitsOf(specs);
    const firstFailure = log.findIndex((line) => line.startsWith('failed'));
    for (const { image, spec } of units) {
      const start = log.indexOf(`start ${image.name}`);
      const isBlocked = spec.needs.some((need) => /broken|blocked/.test(endings[need]));
      expect(endings[image.name] === 'blocked').toBe(isBlocked);
      if (given.on_failure === 'continue' && !isBlocked) {
        expect(endings[image.name]).toBe(spec.failures > spec.retries ? 'broken' : 'done');
      }
      if (start < 0) continue;
      for (const need of spec.needs) expect(log.slice(0, start)).toContain(`done ${need}`);
      if (given.on_failure !== 'continue' && firstFailure >= 0)
        expect(start).toBeLessThan(firstFailure);
      const earlier =
        given.schedule === 'waves' ? units.filter((other) => other.image.wave < image.wave) : [];
      for (const {
        image: { name },
      } of earlier)
        expect(log.lastIndexOf(`start ${name}`)).toBeLessThan(start);
    }
  });
  await fc.assert(property, { numRuns: 200 });
});

test('the longest remaining path goes first', async () => {
  const { log } = await run(
    { short: { ticks: 3 }, head: { ticks: 1 }, tail: { needs: ['head'], ticks: 9 } },
    { jobs: 1 },
  );
  expect(log[0]).toBe('start head');
});

test('eager starts a child beside a slow sibling of its parent, and waves does not', async () => {
  const specs = { fast: {}, slow: { ticks: 20 }, child: { needs: ['fast'] } };
  const startsEarly = ({ log }) => log.indexOf('start child') < log.indexOf('done slow');
  expect(startsEarly(await run(specs))).toBe(true);
  expect(startsEarly(await run(specs, { schedule: 'waves' }))).toBe(false);
});

test.each([
  ['stop', { running: 'done', queued: 'cancelled' }],
  ['cancel', { running: 'cancelled', queued: 'cancelled' }],
  ['continue', { running: 'done', queued: 'done' }],
])('on_failure: %s', async (on_failure, expected) => {
  const specs = { bad: { ticks: 2, failures: 1 }, running: { ticks: 20 }, queued: {} };
  expect((await run(specs, { on_failure })).endings).toEqual({ bad: 'broken', ...expected });
});

test('a unit that waits for another holds no slot', async () => {
  let release = () => {};
  const shared = new Promise((resolve) => {
    release = resolve;
  });
  const before = async (attempt) => {
    await attempt.slot(tick);
    await attempt.wait(shared);
  };
  const { endings } = await run(
    { waiter: { ticks: 9, before }, owner: { after: release } },
    { jobs: 1 },
  );
  expect(endings).toEqual({ waiter: 'done', owner: 'done' });
});

test('a timeout ends each try, and an abort ends all', async () => {
  const endless = { ticks: Infinity, sleeps: true };
  const { log, endings } = await run({ slow: { ...endless, timeout: '20ms', retries: 1 } });
  expect(log).toEqual(['start slow', 'retry slow', 'start slow', 'failed slow']);
  expect(endings.slow).toBe('timed out after 20ms');
  const aborted = await run(
    { slow: endless, child: { needs: ['slow'] } },
    { signal: AbortSignal.timeout(20) },
  );
  expect(aborted.endings).toEqual({ slow: 'cancelled', child: 'cancelled' });
});

test('a chain of 5,000 units runs', async () => {
  const specs = Array.from({ length: 5000 }, (_, at) => [
    `n${at}`,
    { needs: at ? [`n${at - 1}`] : [] },
  ]);
  expect((await run(Object.fromEntries(specs))).endings.n4999).toBe('done');
});
