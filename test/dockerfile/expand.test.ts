import fc from 'fast-check';
import { expect, test } from 'vitest';
import { expandBody, expandWord } from '../../src/dockerfile/expand.js';
import {
  escapeDollars,
  literalWord,
  newlineArg,
  templateValue,
  templateWord,
} from '../../src/dockerfile/quote.js';
import { awkwardText, nowhere, reported, textFrom } from '../support/reading.js';

const variables = new Map([
  ['A', 'a.b.c'],
  ['EMPTY', ''],
  ['LONG', 'a'.repeat(500)],
  [newlineArg, '\n'],
]);
const lookup = (name) => variables.get(name);
const expand = (word) => expandWord(word, lookup, nowhere);

test.each([
  ['$A-${A}x$NONE', 'a.b.c-a.b.cx'],
  [`'$A' "$A" \\$A "\\a\\"" $`, '$A a.b.c $A \\a" $'],
  ['${EMPTY:-d} ${EMPTY-d} ${NONE-d} ${NONE:-${A}}', 'd  d a.b.c'],
  ['${EMPTY:+w} ${EMPTY+w} ${A:+w}', ' w w'],
  ['${A#*.} ${A##*.} ${A%.*} ${A%%.*} ${A#x} ${A%x}', 'b.c c a.b a a.b.c a.b.c'],
  ['${A/./-} ${A//./-} ${A//[ab]/} ${A/b*/x} ${A//.}', 'a-b.c a-b-c a.b.c a.x abc'],
  ['[$$x] [$12] [$@] [$-a] $.', '[x] [] [] [a] $.'],
  ['${A#\\*} ${A#\\a} ${EMPTY/*/x} ${A//*/x}', 'a.b.c .b.c x x'],
  ['${LONG%%*a*a*a*a*a*[b]}', 'a'.repeat(500)],
])('%s', (word, expanded) => expect(expand(word)).toBe(expanded));

test('a backtick can be the escape character', () => {
  expect(expandWord('c:\\a`$A"`"\\$A"', lookup, nowhere, '`')).toBe('c:\\a$A"\\a.b.c');
});

test('quotes are ordinary characters in a heredoc', () => {
  expect(expandBody(`'$A' "\\$A"\n`, lookup, nowhere)).toBe(`'a.b.c' "$A"\n`);
});

test.each([
  ['${NONE:?give it}', 'NONE must be set: give it'],
  ['${A:-', 'never closed'],
  ['"a', 'never closed'],
  ['${A!}', 'must go on with'],
  ['${N:-'.repeat(100_000), 'nest too deeply'],
  ['$LONG'.repeat(3000), 'grows past the limit'],
])('a word that cannot be expanded says why (%#)', async (word, fault) => {
  expect(await reported(() => expand(word))).toEqual([expect.stringContaining(fault)]);
});

test('any word gives text or one diagnostic', async () => {
  const words = textFrom([...'A${}:-+?#%/*[]^\\"\'😀', '${A', '${A', '}'], 10);
  await fc.assert(
    fc.asyncProperty(words, async (word) => (await reported(() => expand(word))).length <= 1),
    { numRuns: 2000 },
  );
});

test('quoted text expands to itself', () => {
  fc.assert(
    fc.property(awkwardText, (text) => {
      expect(expand(literalWord(text))).toBe(text);
      expect(expand(templateWord(escapeDollars(text)))).toBe(text);
      expect(expand(templateValue(escapeDollars(text)))).toBe(text);
    }),
    { numRuns: 1000 },
  );
});

test('a template keeps its references, and nothing else is special', () => {
  expect(expand(templateWord(`"$A" '\${NONE:-x y}' $$A $1 \\`))).toBe(`"a.b.c" 'x y' $A $1 \\`);
});
