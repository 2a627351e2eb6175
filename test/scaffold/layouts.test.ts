// `init` on the layouts that large public repositories have.
import { expect, test } from 'vitest';
import { init } from './scaffolding.js';

const parentsOf = ({ images }) =>
  Object.fromEntries([...images.values()].map(({ name, dependsOn }) => [name, dependsOn.join()]));

test('a family of images that name their parents through variables', async () => {
  const on = (parent) =>
    `ARG HOST=r.example\nARG TEAM=lab\nARG PARENT=$HOST/$TEAM/${parent}\nFROM $PARENT`;
  const files = {
    'images/ground/Dockerfile': 'ARG ROOT=ubuntu:24.04\nFROM $ROOT',
    'images/slim-desk/Dockerfile': on('ground'),
    'images/maths-desk/Dockerfile': on('slim-desk'),
    'images/maths-desk/gpu/Dockerfile': on('slim-desk'),
    'docs/requirements.txt': '',
    'docs/recipes/extra.dockerfile': on('maths-desk'),
    'tests/data/Dockerfile': on('ground'),
  };
  const { plan, extras, warnings, leftOut } = await init(files);
  expect(parentsOf(plan)).toEqual({
    ground: '',
    'slim-desk': 'ground',
    'maths-desk': 'slim-desk',
    'maths-desk-gpu': 'slim-desk',
  });
  expect([extras, warnings, leftOut]).toEqual([['example docs/recipes/extra.dockerfile'], [], []]);
  expect(parentsOf((await init(files, { all: true })).plan)['recipes-extra']).toBe('maths-desk');
});

test('a Compose project whose names and paths come from .env', async () => {
  const service = (name, more = '') => `
        ${name}:
          image: \${REPOSITORY}:\${RELEASE}-${name}
          build:
            context: ./
            dockerfile: \${${name.toUpperCase()}_FILE}
            cache_from: ["\${REPOSITORY}:old"]
            args: [AGENT]
          ${more}`;
  const { plan, extras, warnings, read, env_file } = await init({
    'docker-compose.yml': `\n      services:${service('till')}${service('web', 'depends_on: [till]')}`,
    '.env': `
      REPOSITORY=r.example/demo
      RELEASE=3.1  # moves often
      AGENT=2
      TILL_FILE=./src/till/src/Dockerfile
      WEB_FILE=src/web/Dockerfile
    `,
    'src/till/src/Dockerfile': 'FROM a\nCOPY . .',
    'src/web/Dockerfile': 'FROM a',
    'src/web/Dockerfile.browser': 'FROM a',
    'src/web/package.json': '{"scripts": {"start": "node a.js"}}',
    'src/web/mock/package.json': '{"scripts": {"start": "node a.js"}}',
    'tools/seed/Dockerfile': 'FROM r.example/demo:3.1-till',
  });
  expect(parentsOf(plan)).toEqual({ till: '', web: '', seed: 'till' });
  expect(plan.images.get('web').options).toMatchObject({
    tags: ['r.example/demo:3.1-web'],
    build_args: { AGENT: '2' },
  });
  expect(plan.images.get('seed').options.tags).toEqual(['localhost/seed:dev']);
  expect(extras).toEqual(['variant src/web/Dockerfile.browser', 'part src/web/mock']);
  expect(warnings).toEqual(['not carried over: "cache_from" of "till" and 1 other image']);
  expect([env_file, read('ZPipeline.yaml').includes('r.example')]).toEqual(['.env', false]);
});

test('a Skaffold file of two configs, beside a Compose file for development', async () => {
  const { plan, extras, warnings, env_file } = await init({
    '.env': 'SKAFFOLD_DEFAULT_REPO=unrelated',
    'skaffold.yaml': `
      apiVersion: skaffold/v3
      metadata: {name: app}
      build:
        platforms: [linux/amd64, linux/arm64]
        tagPolicy: {gitCommit: {}}
        artifacts:
        - {image: mailer, context: src/mailer}
        - {image: basket, context: src/basket/src, docker: {dockerfile: Dockerfile}}
      ---
      apiVersion: skaffold/v3
      metadata: {name: load}
      requires: [{configs: [app]}]
      build: {artifacts: [{image: loader, context: src/loader}]}
    `,
    'compose.yaml': 'services: {mail: {build: {context: src/mailer, target: dev}}}',
    'src/mailer/Dockerfile': 'FROM a',
    'src/mailer/requirements.txt': '',
    'src/basket/src/Dockerfile': 'FROM a',
    'src/basket/src/Dockerfile.debug': 'FROM a',
    'src/loader/Dockerfile': 'FROM a',
  });
  const rows = [...plan.images.values()].map(({ options, platforms }) =>
    [options.tags, options.groups, platforms.length].join(' '),
  );
  expect(rows).toEqual([
    'localhost/mailer:dev app 2',
    'localhost/basket:dev app 2',
    'localhost/loader:dev load 1',
  ]);
  expect(env_file).toBeUndefined();
  expect([extras, warnings]).toEqual([['variant src/basket/src/Dockerfile.debug'], []]);
});

test('names and contexts follow the project, not the folder of its build file', async () => {
  const { images } = await init({
    'Cargo.toml': '[package]\nname = "a"',
    'src/main.rs': '',
    'app.lock': '',
    'docker/Dockerfile': 'FROM a\nCOPY target/release/a /',
    'hack/lint.Dockerfile': 'FROM a\nRUN --mount=type=bind,source=app.lock,target=/l true',
    'cart/src/Dockerfile': 'FROM a',
    'api/Dockerfile.api': 'FROM a',
    'web/Dockerfile.prod': 'FROM a',
    'web/Dockerfile.dev': 'FROM a',
  });
  expect(Object.entries(images).map(([name, { context }]) => `${name} ${context}`)).toEqual([
    'api api',
    'cart cart/src',
    'lint .',
    'shop .',
    'web web',
  ]);
});

test('a variant that another image builds on is kept, and a Windows base is handed down', async () => {
  const { images } = await init({
    'Dockerfile.base': 'FROM mcr.microsoft.com/dotnet/runtime:8.0-nanoserver-ltsc2022',
    Dockerfile: 'FROM shop-base',
  });
  expect(images).toMatchObject({ base: { os: 'windows' }, shop: { os: 'windows' } });
});

const beside = (text) => ({
  'images/base/Dockerfile': 'FROM alpine',
  'images/child/Dockerfile': text,
});

test.each([
  ['ARG R=quay.io\nFROM $R/acme/base', 'linked'],
  ['ARG R\nFROM $R/base', 'linked'],
  ['FROM ghcr.io/acme/shop/base:main', 'linked'],
  ['FROM scratch\nCOPY --from=localhost/base:2 /a /', 'linked'],
  ['FROM quay.io/acme/base', 'unsure'],
  ['ARG R=quay.io\nFROM $R/acme/base:1.4', 'unsure'],
  ['ARG R=gcr.io\nFROM $R/distroless/base', 'foreign'],
  [`FROM localhost/base@sha256:${'a'.repeat(64)}`, 'foreign'],
])('%j is %s', async (text, verdict) => {
  const { plan, warnings } = await init(beside(text));
  expect([parentsOf(plan).child, warnings.length]).toEqual(
    { linked: ['base', 0], unsure: ['', 1], foreign: ['', 0] }[verdict],
  );
});

test.each([
  ['y', 'image:base'],
  ['n', 'docker-image://quay.io/acme/base'],
])('the answer %s to a doubtful link is written down', async (answer, value) => {
  const ask = async (question) => (question.startsWith('Is ') ? answer : '');
  const { images, warnings } = await init(beside('FROM quay.io/acme/base'), { ask });
  expect([images.child.contexts, warnings]).toEqual([{ 'quay.io/acme/base': value }, []]);
});

test('links never close a cycle', async () => {
  const { plan } = await init({
    'a/Dockerfile': 'FROM localhost/b',
    'b/Dockerfile': 'FROM shop-a',
  });
  expect(plan.waves).toEqual([['b'], ['a']]);
});
