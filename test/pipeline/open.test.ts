import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { planOf } from '../../src/planning/planning.js';
import { folderWith } from '../support/files.js';
import { planned, problemsOf } from '../support/reading.js';

test.each([
  ['.', 'named', 'dockerfile'],
  ['other.yml', 'other', 'dockerfile'],
  ['web', 'web', 'zimagefile'],
  ['web/Dockerfile', 'web', 'dockerfile'],
  ['web/${odd}.yaml', 'web', 'zimagefile'],
])('%s is the image %s, from a %s', async (target, name, kind) => {
  const folder = folderWith({
    'zlayer-pipeline.yaml': 'images: {named: }',
    'other.yml': 'images: {other: }',
    Dockerfile: 'FROM scratch',
    'web/Dockerfile': 'FROM scratch',
    'web/ZImagefile': 'base: scratch',
    'web/${odd}.yaml': 'base: scratch',
  });
  const { images } = await planOf(path.join(folder, target));
  expect([...images.values()]).toMatchObject([{ name, recipe: { kind } }]);
});

test('`..` means the same through a link to the folder', async () => {
  const folder = folderWith({
    'repo/ci/ZPipeline.yaml': 'images: {a: {context: ..}}',
    'repo/Dockerfile': 'FROM scratch',
  });
  symlinkSync('repo/ci', path.join(folder, 'link'));
  for (const target of ['link', 'link/ZPipeline.yaml']) {
    const { images } = await planOf(path.join(folder, target));
    expect(images.get('a').context).toBe(path.join(folder, 'repo'));
  }
});

test('an included file keeps its paths and defaults, and shares its variables', async () => {
  const { images, pipeline } = await planned({
    'ZPipeline.yaml': '{include: [shared.yaml, "*/p.yaml", a/p.yaml], vars: {V: 1}, images: {b: }}',
    'shared.yaml': 'defaults: {tags: "${image.name}:${V}${W}"}',
    'a/p.yaml': '{vars: {V: 2, W: 3}, defaults: {retries: 4}, images: {a: }}',
    'a/Dockerfile': 'FROM b:13',
  });
  expect([...images.values()]).toMatchObject([
    { name: 'b', options: { retries: 0, tags: ['b:13'] } },
    { name: 'a', options: { retries: 4 }, dependsOn: ['b'], context: `${pipeline.directory}/a` },
  ]);
});

const chain = Array.from({ length: 20 }, (_, at) => [`p${at}.yaml`, `include: p${at + 1}.yaml`]);

test.each([
  [{}, '"p0.yaml" does not exist'],
  [{ 'p0.yaml': 'include: ZPipeline.yaml' }, 'ZPipeline.yaml -> p0.yaml -> ZPipeline.yaml'],
  [{ 'p0.yaml': 'images: {a: }' }, 'two images are named "a" | the other is at p0.yaml:1'],
  [Object.fromEntries(chain), 'includes nest deeper than the limit of 16'],
])('a faulty include is refused (%#)', async (files, fault) => {
  const project = { 'ZPipeline.yaml': '{include: p0.yaml, images: {a: }}', ...files };
  expect(await problemsOf(project)).toEqual([expect.stringContaining(fault)]);
});
