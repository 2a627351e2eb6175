import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/errors/errors.js';
import { readDotenv } from '../../src/pipeline/dotenv.js';
import { awkwardText, planned, problemsOf, textFrom } from '../support/reading.js';

function read(text, env = {}) {
  const values = new Map();
  readDotenv({ path: '.env', text }, values, (name) => env[name]);
  return Object.fromEntries(values);
}

const optionsOf = async (files, options) => (await planned(files, options)).images.get('a').options;

test.each([
  ['B=plain  # comment', 'plain'],
  ['export B = "x\\ty $A \\$A \\"q\\" \\\\ \\z $$A" # comment', 'x\ty 1 $A "q" \\ \\z $A'],
  ["B='$A \\' \\n'", "$A ' \\n"],
  ['B: a#b', 'a#b'],
  ['B="two\nlines"', 'two\nlines'],
  ['B=${NO:-d}${A:+y}${NO-e}${NO+z}${NO:-${A}} $$ $ x', 'dye1 $ $ x'],
  ['E=\nB=${E-a}${E:-b}${E+c}${E:+d}', 'bc'],
  ['B=  ', ''],
  ['B', undefined],
  ['OUTER=file\nB=$OUTER', 'environment'],
])('reads %j', (line, value) => {
  expect(read(`# a file\nA=1\n\n${line}\n`, { OUTER: 'environment' }).B).toBe(value);
});

test('any text survives double quotes, and any file is read or refused', () => {
  const inQuotes = (text) => `"${text.replace(/["\\$]/g, '\\$&')}"`;
  fc.assert(fc.property(awkwardText, (text) => read(`A=${inQuotes(text)}`).A === text));
  const file = textFrom([...'A= \n"\'\\#${}:-?+', 'export ', '${A']);
  const isHandled = (text) => {
    try {
      return Object.values(read(text)).every((value) => typeof value === 'string');
    } catch (error) {
      return error instanceof InputError;
    }
  };
  fc.assert(fc.property(file, isHandled));
});

test('a faulty line is named, and not shown', () => {
  expect(() => read('A=1\nKEY="hunter2')).toThrow(/no closing quote\n {2}\.env:2:1\n[^2]*$/);
});

test('the environment wins over a later file, and that over an earlier one', async () => {
  const files = {
    'ZPipeline.yaml': `
      env_file: [.env, {path: .env.local, required: false}]
      include: \${env.PART}
      profiles: {prod: {env_file: prod.env}}
    `,
    'part.yaml': 'images: {a: {tags: "${env.R:+${env.R}/}a:${env.A}${env.B}${env.C}"}}',
    '.env': 'PART=part.yaml\nA=1\nB=1\nC=1\nZPIPE_SQUASH=true',
    'prod.env': 'B=2\nC=2\nR=team',
  };
  expect(await optionsOf(files)).toMatchObject({ tags: ['a:111'], squash: false });
  const { tags } = await optionsOf(files, { profiles: ['prod'], env: { C: '3' } });
  expect(tags).toEqual(['team/a:123']);
});

test('env_args gives only what is set', async () => {
  const files = {
    'ZPipeline.yaml': 'env_file: .env\nimages: {a: {env_args: [A, B, C, D], build_args: {D: own}}}',
    '.env': 'A=file\nD=file',
  };
  const { build_args } = await optionsOf(files, { env: { B: '' } });
  expect(build_args).toEqual({ A: 'file', B: '', D: 'own' });
});

test.each([
  ['.evn', 'does not exist'],
  ['[.env, "${env.NEXT:-.env}"]', 'one of its own files sets'],
])('refuses env_file: %s', async (value, message) => {
  const files = { 'ZPipeline.yaml': `env_file: ${value}\nimages: {a: {}}`, '.env': 'NEXT=b' };
  expect(await problemsOf(files)).toEqual([expect.stringContaining(message)]);
});

test.each([
  [{ env_file: '../.env', images: { a: {} } }, "outside the script's project"],
  [{ env_file: '.env', images: { a: {} } }, 'may not read the environment variable "TOKEN"'],
  [{ images: { a: { env_args: 'TOKEN' } } }, 'may not read the environment variable "TOKEN"'],
])('a script reaches no further with %j', async (data, message) => {
  const files = { 'ZPipeline.js': `export default ${JSON.stringify(data)}`, '.env': 'A=$TOKEN' };
  expect(await problemsOf(files, { env: { TOKEN: 't' } })).toEqual([
    expect.stringContaining(message),
  ]);
});
