import { readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { writeFiles } from '../../src/scaffold/files.js';
import { proposeInit } from '../../src/scaffold/init.js';
import { runtimeAliases } from '../../src/zimage/runtime-names.js';
import { wasmLanguages } from '../../src/zimage/schema.js';
import { folderWith } from '../support/files.js';
import { init } from './scaffolding.js';

const service = '{"scripts": {"start": "node a.js"}}';
const program = 'package main\nfunc main() {}';

test('finds the services and build files of a repository', async () => {
  const { images, leftOut, plan, read } = await init({
    '.gitignore': 'old/\ncoverage\n',
    'old/Dockerfile': 'FROM a',
    'images/base/Dockerfile': 'FROM alpine',
    'images/nginx/Dockerfile': 'FROM nginx',
    'services/api/Dockerfile': 'FROM shop-base\nCOPY shared/lib.txt services/api/*.txt /',
    'services/api/a.txt': '',
    'services/api/package.json': service,
    'services/edge/Containerfile': 'FROM nginx',
    'services/edge/Dockerfile.dev': 'FROM a',
    'services/edge/Dockerfile.dev.dockerignore': '',
    'services/broken/Dockerfile': 'FORM a',
    'services/web/package.json': service,
    'services/web/coverage/index.html': '',
    'services/web/views/index.html': '',
    'services/web/node_modules/a/package.json': service,
    'services/web/test/app/package.json': service,
    'services/tools/requirements.txt': '',
    'shared/lib.txt': '',
    'shared/package.json': '{"exports": "./index.js"}',
    'site/index.html': '',
  });
  expect(images).toEqual({
    api: { context: '.', file: 'services/api/Dockerfile', contexts: { 'shop-base': 'image:base' } },
    base: { context: 'images/base', file: 'images/base/Dockerfile' },
    site: { context: 'site', runtime: 'static' },
    edge: { context: 'services/edge', file: 'services/edge/Containerfile' },
    nginx: { context: 'images/nginx', file: 'images/nginx/Dockerfile' },
    web: { context: 'services/web', runtime: 'node22' },
  });
  expect(leftOut).toEqual(['services/broken/Dockerfile', 'services/tools']);
  expect(plan.images.get('api').dependsOn).toEqual(['base']);
  expect(plan.images.get('web').options.tags).toEqual(['localhost/web:dev']);
  expect(read('services/web/.dockerignore')).toBe('coverage\n');
  expect(read('ZPipeline.yaml')).toMatch(/^# yaml-language-server: \$schema=\S+\.json\n/);
});

test('gives each program of a project an image, with a name of its own', async () => {
  const { images } = await init({
    'back/go.mod': '',
    'back/cmd/api/main.go': program,
    'back/cmd/job/main.go': program,
    'front/package.json': '{"workspaces": ["apps/*"]}',
    'front/apps/api/package.json': service,
    'front/apps/ui/package.json': '{"main": "index.js"}',
    'My $Tool/Cargo.toml': '[package]\nname = "a"',
    'My $Tool/src/main.rs': '',
  });
  expect(images).toEqual({
    'back-api': { context: 'back', runtime: 'go', main: './cmd/api' },
    job: { context: 'back', runtime: 'go', main: './cmd/job' },
    'front-api': { context: 'front', runtime: 'node22', main: 'apps/api' },
    'my-tool': { context: 'My $$Tool', runtime: 'rust' },
  });
});

test('a nested .gitignore takes back what an outer one ignores', async () => {
  const { images } = await init({
    '.gitignore': 'Dockerfile',
    'a/Dockerfile': 'FROM x',
    'b/Dockerfile': 'FROM x',
    'b/.gitignore': '!Dockerfile',
  });
  expect(Object.keys(images)).toEqual(['b']);
});

test('keeps out of a Dockerfile only what it does not speak of', async () => {
  const { read } = await init({
    Dockerfile: 'FROM a\nCOPY . .\nRUN git describe && npm ci',
    '.git/HEAD': '',
    '.env': '',
    'node_modules/a': '',
  });
  expect(read('.dockerignore')).toBe('.env\nnode_modules\n');
});

test('a start command that is given goes into a ZImagefile', async () => {
  const answers = ['celery -A jobs worker', 'registry.example/team/'];
  const { plan } = await init({ 'requirements.txt': '' }, { ask: async () => answers.shift() });
  const { target, options } = plan.images.get('shop');
  expect(target.instructions.at(-1).exec).toEqual(['celery', '-A', 'jobs', 'worker']);
  expect(options.tags).toEqual(['registry.example/team/shop:dev']);
});

test.each([
  ...Object.keys(runtimeAliases).map((runtime) => ({ runtime })),
  ...wasmLanguages.map((language) => ({ runtime: 'wasm', language })),
])('the starter of %j plans as it is', async (options) => {
  const { plan } = await init({ 'README.md': '' }, options);
  expect(plan.images.get('shop').recipe.runtime).toBe(options.runtime);
  expect(plan.warnings).toEqual([]);
});

test('overwrites only with force, and never through a link', async () => {
  const root = folderWith({ Dockerfile: 'FROM a', precious: 'kept' });
  symlinkSync('precious', path.join(root, 'ZPipeline.yaml'));
  await expect(proposeInit(root, {})).rejects.toThrow(/already exists[\s\S]*--force/);
  writeFiles((await proposeInit(root, { force: true })).files, true);
  expect(readFileSync(path.join(root, 'precious'), 'utf8')).toBe('kept');
  expect(readFileSync(path.join(root, 'ZPipeline.yaml'), 'utf8')).toContain('images:');
});

test('names a site in a workspace, which it cannot build', async () => {
  const { images, leftOut } = await init({
    'package.json': '{"workspaces": ["apps/*"]}',
    'apps/api/package.json': service,
    'apps/admin/package.json':
      '{"scripts": {"build": "vite build"}, "devDependencies": {"vite": "1"}}',
  });
  expect([Object.keys(images), leftOut]).toEqual([['api'], ['apps/admin']]);
});
