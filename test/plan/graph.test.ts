import fc from 'fast-check';
import { expect, test } from 'vitest';
import { narrowTo, unitsMatching, withDependants } from '../../src/plan/select.js';
import { summaryOf } from '../../src/plan/summary.js';
import { planned, problemsOf } from '../support/reading.js';

/** For each image, the earlier ones that it depends on. */
const graphs = fc
  .array(fc.uniqueArray(fc.nat(11), { maxLength: 3 }), { minLength: 1, maxLength: 12 })
  .map((rows) => rows.map((parents, at) => parents.filter((parent) => parent < at)));

test('waves and selections follow the graph, however it is written', async () => {
  await fc.assert(
    fc.asyncProperty(graphs, fc.nat(), async (graph, pick) => {
      const names = (indexes) => [...new Set(indexes)].map((at) => `i${at}`).sort();
      const lines = graph.map((parents, at) => `  i${at}: {depends_on: [${names(parents)}]}`);
      const plan = await planned(['images:', ...lines.toReversed()].join('\n'));
      const waveOf = (at) => Math.max(-1, ...graph[at].map(waveOf)) + 1;
      const needs = (at) => [at, ...graph[at].flatMap(needs)];
      const all = [...graph.keys()];
      for (const at of all) expect(plan.waves[waveOf(at)]).toContain(`i${at}`);
      expect([...plan.images.keys()]).toEqual(plan.waves.flat());

      const chosen = pick % graph.length;
      const units = unitsMatching(plan, [`i${chosen}`]);
      expect(narrowTo(plan, units).waves.flat().sort()).toEqual(names(needs(chosen)));
      const dependants = withDependants(plan, units).map(({ image }) => image.name);
      expect(dependants.sort()).toEqual(names(all.filter((at) => needs(at).includes(chosen))));
    }),
    { numRuns: 60 },
  );
});

test.each([
  ['FROM localhost/base:latest', true],
  ['FROM docker.io/library/base', true],
  ['ARG GIVEN=other\nFROM $GIVEN', true],
  ['FROM scratch\nARG NAME=base\nCOPY --from=$NAME a b', true],
  ['FROM scratch\nRUN --mount=from=base,target=/b ls', true],
  ['FROM alias', true],
  ['FROM base:2', false],
  ['FROM scratch AS base\nFROM base', false],
  ['FROM base AS unused\nFROM scratch', false],
  ['FROM own', false],
])('%j depends on the image tagged base: %s', async (text, depends) => {
  const { images } = await planned({
    'ZPipeline.yaml': `
      images:
        a: {file: A, tags: own, build_args: {GIVEN: base}, contexts: {alias: "image:b"}}
        b: {tags: base}
    `,
    A: text,
  });
  expect(images.get('a').dependsOn).toEqual(depends ? ['b'] : []);
});

test('a nested build is an image of its own, built first', async () => {
  const plan = await planned({
    'ZPipeline.yaml': 'images: {app: {tags: app, build_args: {A: 1, B: 1}}}',
    ZImagefile: 'build: {workdir: inner, args: {B: 2}}',
    'inner/Dockerfile': 'FROM scratch',
  });
  expect(plan.waves).toEqual([['app.base'], ['app']]);
  const { options } = plan.images.get('app.base');
  expect(options).toMatchObject({ tags: [], build_args: { A: '1', B: '2' } });
});

test('--only takes globs and single platforms', async () => {
  const pipeline = `
    defaults: {platforms: [amd64, arm64]}
    images: {base: , api-a: {depends_on: base}, api-b: , web: }
  `;
  const units = async (...only) =>
    (await planned(pipeline, { only })).units.map((unit) => `${unit.image.name}@${unit.platform}`);
  expect(await units('api-*@arm64')).toEqual(
    ['base', 'api-b', 'api-a'].map((name) => `${name}@linux/arm64`),
  );
  expect(await units('api-a', 'web')).toHaveLength(6);
  expect(await problemsOf(pipeline, { only: ['wbe'] })).toEqual([
    'no image matches "wbe" | did you mean "web"?',
  ]);
});

test("names keep the file's order, and none is special", async () => {
  const plan = await planned(
    'images: {b: , 2: , __proto__: , constructor: {depends_on: __proto__}}',
  );
  const { waves, images } = JSON.parse(JSON.stringify(summaryOf(plan)));
  expect(waves).toEqual([['b', '2', '__proto__'], ['constructor']]);
  expect(Object.keys(images)).toContain('__proto__');
});

test('a chain of 10,000 images plans', async () => {
  const line = (_, at) => `  i${at}: {depends_on: [${at < 9999 ? `i${at + 1}` : ''}]}`;
  const plan = await planned(['images:', ...Array.from({ length: 10_000 }, line)].join('\n'));
  expect([plan.images.size, plan.waves.length]).toEqual([10_000, 10_000]);
  expect(narrowTo(plan, unitsMatching(plan, ['i5000'])).images.size).toBe(5000);
});

test('each cycle is reported once, and not the images that only wait on one', async () => {
  const problems = await problemsOf(`
    images:
      user: {depends_on: [free, a, c]}
      a: {depends_on: b}
      b: {depends_on: [free, a]}
      c: {depends_on: [c, a]}
      free:
  `);
  expect(problems.map((problem) => /cycle: (.*) \|/.exec(problem)[1])).toEqual([
    'a -> b -> a',
    'c -> c',
  ]);
});

test('nested builds that multiply are refused', async () => {
  const build = (at) => `{build: {file: ${at}.yaml}}`;
  const files = Array.from({ length: 12 }, (_, at) => [
    `${at}.yaml`,
    `stages: {a: ${build(at + 1)}, b: ${build(at + 1)}}`,
  ]);
  const project = { ZImagefile: build(0), ...Object.fromEntries(files), '12.yaml': 'base: a' };
  expect(await problemsOf(project)).toEqual([expect.stringContaining('limit of 256 nested')]);
});
