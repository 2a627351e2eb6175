import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cut } from '../../src/upgrade/fingerprint/cut.js';

const kinds = { m: 'metadata', a: 'metadata', c: 'transfer', r: 'run' };
const stepsOf = (letters) =>
  [...letters].map((letter) => ({
    letter,
    kind: kinds[letter],
    args: new Map(letter === 'a' ? [['V', '1']] : []),
  }));

test.each([
  ['crcr', 'cr cr'],
  ['mcmrm', 'mcmr m'],
  ['cmcmm', 'c mcmm'],
  ['ca', 'c a'],
  ['rr', 'r r'],
])(
  '%s is cut as %s (c: COPY, r: RUN, m: metadata, a: metadata with an argument)',
  (letters, groups) => {
    expect(
      cut(stepsOf(letters))
        .map((group) => group.map(({ letter }) => letter).join(''))
        .join(' '),
    ).toBe(groups);
  },
);

test('any steps keep their order, end a group at each RUN, and agree on their arguments', () => {
  const step = fc.record({
    kind: fc.constantFrom('metadata', 'transfer', 'run'),
    args: fc
      .dictionary(fc.constantFrom('A', 'B'), fc.constantFrom('1', '2'))
      .map((args) => new Map(Object.entries(args))),
  });
  fc.assert(
    fc.property(fc.array(step), fc.boolean(), (steps, endsApart) => {
      const groups = cut(steps, { endsApart });
      expect(groups.flat()).toEqual(steps);
      for (const group of groups) {
        expect(group.map(({ kind }) => kind[0]).join('')).toMatch(/^m*t?m*r?$/);
        const pairs = group.flatMap(({ args }) => [...args]);
        expect(new Set(pairs.map(String)).size).toBe(new Map(pairs).size);
      }
      if (endsApart) expect(groups.at(-1).every(({ kind }) => kind === 'metadata')).toBe(true);
    }),
  );
});
