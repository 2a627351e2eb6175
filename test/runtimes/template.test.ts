import path from 'node:path';
import { expect, test } from 'vitest';
import { locate } from '../../src/errors/location.js';
import { planOf } from '../../src/planning/planning.js';
import { runtimeAliases } from '../../src/zimage/runtime-names.js';
import { folderWith } from '../support/files.js';
import { recipeOf } from './recipes.js';

const own = (templates, runtime = 'ruby', files = {}) =>
  recipeOf({
    'ZPipeline.yaml': `images: {app: {runtime: ${runtime}, templates: t}}`,
    ...Object.fromEntries(
      Object.entries(templates).map(([name, text]) => [`t/${name}.Dockerfile`, text]),
    ),
    ...files,
  });

test("a ZImagefile's metadata applies on top", async () => {
  const { text } = await recipeOf({
    'package.json': {},
    ZImagefile: `
      runtime: node22
      args: {DOCKER_HUB: mirror.example}
      env: {NODE_ENV: staging}
      expose: [53/udp, 4000]
      entrypoint: [node, a.js]
    `,
  });
  expect(text).toMatch(/^ARG DOCKER_HUB=mirror.example\nARG BUILD_IMAGE=\$\{DOCKER_HUB\}/);
  expect(text).toMatch(/ PORT=4000 [\s\S]*ENV NODE_ENV=staging\nEXPOSE 53\/udp 4000\nENTRYPOINT/);
  expect(text).not.toMatch(/CMD|3000/);
});

test.each(Object.keys(runtimeAliases))('%s validates without its project', async (runtime) => {
  const folder = folderWith({ ZImagefile: `runtime: ${runtime}`, 'package.json': 'not JSON' });
  const { images, warnings } = await planOf(path.join(folder, 'ZImagefile'), {}, false);
  expect([...images.values()].map(({ recipe }) => recipe.runtime)).toEqual([runtime]);
  expect(warnings).toEqual([]);
});

test("a user's template is a runtime, and its steps point at its own lines", async () => {
  const { text, image } = await own({
    ruby: '#if main\nFROM a\n#else\n#include base\n#end\nEXPOSE {{port}}\nCMD {{main}}',
    base: '# {{nothing}}\nFROM ruby\nRUN inspect --format {{.Id}}',
  });
  expect(text).toBe('FROM ruby\nRUN inspect --format {{.Id}}\nEXPOSE 8080\n');
  const places = image.target.instructions.map(({ span }) => locate(span));
  expect(places.map(({ file, line }) => `${path.basename(file)}:${line}`)).toEqual([
    'base.Dockerfile:3',
    'ruby.Dockerfile:6',
  ]);
});

test("a user's template replaces a built-in one, or one part of it, with the same facts", async () => {
  const files = { 'package.json': { scripts: { start: 'node a.js' } } };
  const whole = await own({ node: 'FROM ours:{{version}}\nCMD {{command}}' }, 'node24', files);
  expect(whole.text).toBe('FROM ours:24\nCMD ["node", "a.js"]\n');
  const part = await own({ 'parts/install': 'RUN ours {{installer}}' }, 'node24', files);
  expect(part.text).toMatch(/RUN ours npm\n[\s\S]*USER 1000/);
});

test.each([
  ['FROM a\nEXPOSE {{prot}}', /no fact "prot"\n.*ruby.Dockerfile:2:10[\s\S]*did you mean "port"/],
  ['FROM a\n#if port', /this #if has no #end\n.*:2:1/],
  ['FROM a\n#end', /this #end has no #if\n.*:2:1/],
  ['#include ruby', /"ruby" includes itself/],
  ['#include gone', /there is no "gone.Dockerfile"/],
  ['#if main\n#end\nFROM a\nRUM b', /unknown instruction "RUM"\n.*ruby.Dockerfile:4:1/],
])('refuses the template %j', async (ruby, message) => {
  await expect(own({ ruby })).rejects.toThrow(message);
});

test('an unknown runtime, or folder of templates, is refused', async () => {
  await expect(own({ ruby: '' }, 'rubby')).rejects.toThrow('did you mean "ruby"?');
  await expect(own({})).rejects.toThrow('are not a folder');
});
