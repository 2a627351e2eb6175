import { expect, test } from 'vitest';
import { planned, problemsOf } from '../support/reading.js';

const project = (from, api = '{file: Api}', tag = 'r.example/base:${V}') => ({
  'ZPipeline.yaml': `vars: {V: dev}\nimages:\n  base: {tags: "${tag}"}\n  api: ${api}`,
  Api: from,
});
const release = { vars: { V: '1.4' } };
const from = 'FROM r.example/base:dev';

test('warns of a FROM that a variable has parted from its image, with cures that work', async () => {
  expect(await problemsOf(project(from))).toEqual([]);
  const [warning] = await problemsOf(project(from), release);
  expect(warning).toMatch(/^Api:1:6 warning: .* repository of "base" under another tag/);
  const cures = warning.match(/\{.*?\}/g).map((contexts) => `{file: Api, contexts: ${contexts}}`);
  const plans = await Promise.all(cures.map((api) => planned(project(from, api), release)));
  expect(plans.map(({ warnings }) => warnings)).toEqual([[], []]);
  expect(plans.map(({ images }) => images.get('api').dependsOn)).toEqual([['base'], []]);
});

test.each([
  ['ARG R=r.example\nFROM $R/base', undefined, 1],
  ['FROM scratch\nCOPY --from=r.example/base:1 /a /', undefined, 1],
  ['FROM docker.io/team/base:1', 'team/base:2', 1],
  [`FROM r.example/base:1@sha256:${'a'.repeat(64)}`, undefined, 0],
  ['FROM other.example/base:1', undefined, 0],
  ['FROM r.example/base:1 AS unused\nFROM scratch', undefined, 0],
])('%j beside the tag %s gets %i warnings', async (text, tag, count) => {
  expect(await problemsOf(project(text, undefined, tag))).toHaveLength(count);
});

test('an image that is named like its own base is not what others mean', async () => {
  const files = { ...project('FROM nginx:1', undefined, 'nginx:dev'), Dockerfile: 'FROM nginx' };
  expect(await problemsOf(files)).toEqual([]);
});
