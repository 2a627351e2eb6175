import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { spanOfText } from '../../src/errors/location.js';
import { cellsOf } from '../../src/pipeline/matrix.js';
import { planOf } from '../../src/planning/planning.js';
import { folderWith } from '../support/files.js';

const cells = (matrix) => cellsOf(matrix, (key) => spanOfText('matrix', key));
const valuesOf = (matrix) => cells(matrix).map(({ values }) => values);
const namesOf = (matrix) => cells(matrix).map(({ suffix }) => suffix);
const planWith = (yaml, given) =>
  planOf(folderWith({ 'ZPipeline.yaml': yaml, Dockerfile: 'FROM scratch' }), given);
const parentsIn = ({ images }) =>
  Object.fromEntries([...images].map(([name, { dependsOn }]) => [name, dependsOn]));

describe('include and exclude', () => {
  test('an entry extends each cell whose axes it keeps, and else is a cell of its own', () => {
    const include = [
      { tier: 'free' },
      { tier: 'paid', os: 'debian' },
      { node: '20', lts: 'yes' },
      { node: '24' },
      { node: '24', os: 'debian' },
    ];
    expect(valuesOf({ node: ['20', '22'], os: ['debian', 'alpine'], include })).toEqual([
      { node: '20', os: 'debian', tier: 'paid', lts: 'yes' },
      { node: '20', os: 'alpine', tier: 'free', lts: 'yes' },
      { node: '22', os: 'debian', tier: 'paid' },
      { node: '22', os: 'alpine', tier: 'free' },
      { node: '24' },
      { node: '24', os: 'debian' },
    ]);
  });

  test('without axes, each entry is a cell', () => {
    expect(namesOf({ include: [{ a: '1', b: 'x' }, { a: '2' }] })).toEqual(['1-x', '2']);
  });

  test('exclude matches in part, also inside a map, and include can bring a cell back', () => {
    const os = [
      { name: 'debian', libc: 'gnu' },
      { name: 'alpine', libc: 'musl' },
    ];
    const matrix = { v: ['1', '2'], os, exclude: [{ os: { libc: 'musl' } }] };
    expect(namesOf(matrix)).toEqual(['1-debian', '2-debian']);
    expect(namesOf({ ...matrix, include: [{ os: os[1], v: '2' }] }).at(-1)).toBe('2-alpine');
  });
});

describe('any matrix', () => {
  const value = fc.oneof(fc.constantFrom('a', 'a-b', 'a b', 'b', '', 'é', '1.0'), fc.string());
  const axis = fc.constantFrom('x', 'y', 'z', 'constructor');
  const axes = fc.dictionary(axis, fc.uniqueArray(value, { minLength: 1, maxLength: 3 }), {
    minKeys: 1,
  });

  test('has one cell for each combination, with a name of its own that is fit for a tag', () => {
    fc.assert(
      fc.property(axes, (matrix) => {
        const names = namesOf(matrix);
        const product = Object.values(matrix).reduce((count, { length }) => count * length, 1);
        expect(new Set(names).size).toBe(product);
        for (const name of names) expect(name).toMatch(/^[\w.][\w.-]{0,90}$/);
      }),
    );
  });

  test('keeps its names when its values are reordered', () => {
    const byName = (matrix) => new Map(cells(matrix).map(({ suffix, values }) => [suffix, values]));
    fc.assert(
      fc.property(axes, (matrix) => {
        const reversed = Object.entries(matrix).map(([name, all]) => [name, all.toReversed()]);
        expect(byName(Object.fromEntries(reversed))).toEqual(byName(matrix));
      }),
    );
  });

  test('loses just what exclude names, and include never changes an axis', () => {
    fc.assert(
      fc.property(axes, fc.nat(), (matrix, pick) => {
        const [[name, all]] = Object.entries(matrix);
        const entry = { [name]: all[pick % all.length] };
        const kept = valuesOf(matrix).filter((values) => values[name] !== entry[name]);
        const added = { ...entry, more: '1' };
        expect(valuesOf({ ...matrix, exclude: [entry], include: [added] })).toEqual([
          ...kept,
          added,
        ]);
        expect(valuesOf({ ...matrix, include: [added] })).toEqual(
          valuesOf(matrix).map((one) => (one[name] === entry[name] ? { ...one, ...added } : one)),
        );
      }),
    );
  });
});

test('a name does not depend on the order of keys, or on what objects inherit', () => {
  const twins = (entry) => ({ v: ['1'], include: [entry, { v: '2', more: 'b' }] });
  expect(namesOf(twins({ v: '2', more: 'a' }))).toEqual(namesOf(twins({ more: 'a', v: '2' })));
  expect(namesOf({ constructor: ['a'], v: ['1'], include: [{ v: '2' }] })).toEqual(['a-1', '2']);
});

describe('in a pipeline', () => {
  const family = `
    images:
      base:
        matrix: {python: [3.9, 3.10]}
        tags: ["base:\${matrix.python}"]
      app:
        depends_on: [base]
        matrix:
          python: [3.9, 3.10]
          os: [{name: slim, arch: amd64}, {name: edge, arch: arm64}]
        platforms: ["linux/\${matrix.os.arch}"]
        labels: {cell: "\${image.name}", more: "\${matrix.more:-none}"}
      other: {depends_on: [base], matrix: {flavour: [x]}}
      docs: {depends_on: [base]}
      one: {depends_on: [base-3.9], matrix: {python: [3.10]}}
  `;

  test('values reach every option as written, and cells pair on shared axes', async () => {
    const plan = await planWith(family);
    expect(plan.images.get('base-3.10').options.tags).toEqual(['base:3.10']);
    expect(plan.images.get('app-3.10-edge').options).toMatchObject({
      platforms: ['linux/arm64'],
      labels: { cell: 'app-3.10-edge', more: 'none' },
    });
    expect(parentsIn(plan)).toMatchObject({
      'app-3.9-slim': ['base-3.9'],
      'app-3.10-edge': ['base-3.10'],
      'other-x': ['base-3.9', 'base-3.10'],
      docs: ['base-3.9', 'base-3.10'],
      'one-3.10': ['base-3.9'],
    });
  });

  test('--only takes the image or a cell', async () => {
    expect((await planWith(family, { only: ['app'] })).images.size).toBe(6);
    expect((await planWith(family, { only: ['app-3.9-edge'] })).waves).toEqual([
      ['base-3.9'],
      ['app-3.9-edge'],
    ]);
  });

  const upTo = (count) => JSON.stringify(Array.from({ length: count }, (_, at) => at));
  test.each([
    ['matrix: {v: [1, 2]}, tags: [app]', 'both have the tag "app"'],
    [`matrix: {a: ${upTo(65)}, b: ${upTo(64)}}`, 'limit of 4096 cells'],
    [`matrix: {a: ${upTo(64)}, b: ${upTo(64)}, include: [{a: x}]}`, 'limit of 4096 cells'],
    ['matrix: {v: []}', 'the axis "v" is empty'],
    ['matrix: {v: [1, 1]}', 'twice'],
    ['matrix: {v: [1], exclude: [{w: 1}]}', '"w", which is not an axis'],
    ['matrix: {v: [1], exclude: [{v: 1}]}', 'has no cell'],
    ['matrix: {v: [1], exclude: [{}], include: [{v: 2}]}', 'map of axes to values'],
    ['matrix: {v: [1], include: [2]}', 'map of axes to values'],
    ['matrix: {v: [1]}, tags: ["a:${matrix.w}"]', 'undefined variable "matrix.w"'],
    ['matrix: {v: [2]}, depends_on: [base]', 'no cell of "base" pairs with "app-2"'],
  ])('mistake %# is an error with a position', async (options, message) => {
    const yaml = `images:\n  base: {matrix: {v: [1]}}\n  app: {${options}}`;
    const error = await planWith(yaml).catch((thrown) => thrown);
    expect(error.diagnostics).toMatchObject([
      { message: expect.stringContaining(message), line: 3 },
    ]);
  });
});
