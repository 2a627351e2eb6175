import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readDockerfile } from '../../src/dockerfile/parse.js';
import { printDockerfile } from '../../src/dockerfile/print.js';
import { locate } from '../../src/errors/location.js';
import { Problems, strictly } from '../../src/errors/problems.js';
import { reported, textFrom } from '../support/reading.js';

const parse = (text) => strictly((problems) => readDockerfile({ path: 'f', text }, problems));
const first = (text) => parse(`FROM a\n${text}`).stages[0].instructions[0];
const withoutPlaces = (model) => JSON.stringify(model, (key, v) => (key === 'span' ? 0 : v), 1);

test('directives, arguments and stages', () => {
  const file = parse('# escape=`\nARG V=1\nfrom --platform=$P a:$V as one\nRUN a `\n b\nFROM one');
  expect(file).toMatchObject({
    directives: { escape: '`' },
    args: [{ pairs: [{ name: 'V', value: '1' }] }],
    stages: [
      { name: 'one', base: 'a:$V', platform: '$P', instructions: [{ text: 'a  b' }] },
      { name: undefined, base: 'one' },
    ],
  });
  expect(locate(file.stages[1].from.span).line).toBe(6);
});

test.each([
  ['RUN a \\  \n# comment\n\n  b # kept', { text: 'a   b # kept', exec: undefined }],
  ['CMD ["a\\u0020b", "c"]', { exec: ['a b', 'c'] }],
  ["CMD ['a']", { exec: undefined }],
  ['COPY --chown="a b" --link x y /z/', { flags: [{ value: 'a b' }, {}], sources: ['x', 'y'] }],
  ['COPY ["a b", "/c"]', { sources: ['a b'], destination: '/c' }],
  ['ENV A some words', { pairs: [{ name: 'A', value: 'some words' }] }],
  ['LABEL a="b c" d=e\\ f', { pairs: [{ value: '"b c"' }, { value: 'e\\ f' }] }],
  ['RUN <<A <<-"B"\n# a\nA\n\tb\n\tB', { heredocs: [{ body: '# a\n' }, { body: '\tb\n' }] }],
  ['RUN echo $((1 <<2)) "<<A" <<<b', { heredocs: [] }],
  ['COPY << A /b\nc\nA', { sources: ['<< A'], heredocs: [{ name: 'A', body: 'c\n' }] }],
  ['RUN let a << b\nUSER c', { heredocs: [] }],
  ['ENV A=b\\\\\n# comment\nuser c', { text: 'A=b\\\\' }],
  ['RUN a\\\\\nb', { text: 'a\\b' }],
  ['ONBUILD COPY a b', { trigger: { keyword: 'COPY', sources: ['a'] } }],
])('%j', (text, instruction) => expect(first(text)).toMatchObject(instruction));

test('every faulty line is reported', async () => {
  const lines = ['FROM a', 'RNU b', 'COPY --form=a b c', 'COPY a', 'ENV A', 'SHELL sh'];
  const text = [...lines, 'HEALTHCHECK ls', 'ONBUILD FROM a', 'RUN <<A'].join('\n');
  expect(await reported(() => parse(text))).toEqual([
    'f:2:1 unknown instruction "RNU" | did you mean "RUN"?',
    'f:3:6 COPY has no flag --form | did you mean "--from"?',
    'f:4:1 COPY needs a source and a destination',
    'f:5:5 ENV gives "A" no value | write NAME="VALUE"',
    'f:6:1 SHELL takes a JSON list | write SHELL ["/bin/bash", "-c"]',
    'f:7:1 HEALTHCHECK takes CMD and a command, or NONE | write HEALTHCHECK CMD COMMAND',
    'f:8:1 ONBUILD cannot trigger FROM',
    'f:9:5 this heredoc never ends | close it with its name, alone on a line, with no space around it',
  ]);
});

test.each([
  ['# nothing', 'has no FROM'],
  ['RUN a\nFROM b', 'RUN comes before the first FROM'],
  ['FROM a b', 'FROM takes an image'],
  ['FROM a\n'.repeat(1001), 'more than the limit of 1000 stages'],
])('a file without sound stages is refused (%#)', async (text, fault) => {
  expect(await reported(() => parse(text))).toEqual([expect.stringContaining(fault)]);
});

test('a very long line is printed in pieces that buildah can read', () => {
  const file = parse(`FROM a\nRUN ${'echo é # '.repeat(9000)}end`);
  const printed = printDockerfile(file);
  expect(printed.split('\n').every((line) => Buffer.byteLength(line) < 65_000)).toBe(true);
  expect(withoutPlaces(parse(printed))).toBe(withoutPlaces(file));
});

test('any text gives a diagnostic, or a model that prints and parses to itself', () => {
  const keyword = fc.constantFrom(...'RUN COPY ENV ARG CMD FROM USER'.split(' '), 'ONBUILD RUN');
  const signs = [...'ab =\t"\'\\#$é', ' ', ' a', 'a=', ' \\\n', '["a", "b"]'];
  const rest = textFrom([...signs, '--mount=', '--from=', '-- ', '<<A\nb\nA', '<<-"A"\n\tA'], 6);
  const line = fc.tuple(keyword, rest).map((parts) => `${parts.join(' ')}\n`);
  fc.assert(
    fc.property(fc.array(line, { maxLength: 3 }), (lines) => {
      const problems = new Problems();
      const file = readDockerfile({ path: 'f', text: `FROM a\n${lines.join('')}` }, problems);
      if (!file) expect(problems.errorCount).toBeGreaterThan(0);
      else expect(withoutPlaces(parse(printDockerfile(file)))).toBe(withoutPlaces(file));
    }),
    { numRuns: 3000 },
  );
});
