import fc from 'fast-check';
import { expect, test } from 'vitest';
import { nativePlatform } from '../../src/dockerfile/platform.js';
import { imported } from './scaffolding.js';

test("carries over a Compose file's builds", async () => {
  const { images, leftOut, plan } = await imported(
    {
      'deploy/compose.yaml': `
        name: shop
        services:
          base: {build: ../base, image: "team/base:\${TAG:-1.10}"}
          api:
            platform: ${nativePlatform}
            build:
              context: ../api
              dockerfile: docker/prod
              target: run
              tags: [team/api]
              args: [V=1.20, MODE, "USER_NAME=$WHO", "PRICE=$$5"]
              labels: {team: shop}
              additional_contexts: [tools=service:tools, assets=./assets]
              secrets: [token, {source: key, target: ssh-key}, outside]
              ssh: [default]
              extra_hosts: {db: 10.0.0.2}
              ulimits: {nofile: {soft: 10, hard: 20}, nproc: 5}
              shm_size: 2gb
              network: host
              no_cache: true
              pull: false
              cache_from: [team/cache]
            environment: {A: "\${B:+c}"}
          tools: {build: ../base, depends_on: {db: {}, base: {}}}
          db: {image: postgres}
          remote: {build: "https://example.com/a.git"}
          inline: {build: {dockerfile_inline: FROM a}}
        secrets:
          token: {file: token.txt}
          key: {environment: KEY}
          outside: {external: true}
      `,
      'deploy/.env': 'PASSWORD=a',
      'deploy/assets/a': '',
      'base/Dockerfile': 'FROM scratch',
      'api/docker/prod': 'FROM team/base:1.10 AS run\nARG MODE=fast\nCOPY --from=tools / /',
    },
    { WHO: 'me' },
  );
  expect(images.api).toEqual({
    context: 'api',
    file: 'api/docker/prod',
    target: 'run',
    tags: ['shop-api', 'team/api'],
    contexts: { tools: 'image:tools', assets: 'deploy/assets' },
    build_args: expect.anything(),
    env_args: ['MODE'],
    labels: { team: 'shop' },
    platforms: [nativePlatform],
    secrets: [
      { id: 'token', src: 'deploy/token.txt' },
      { id: 'ssh-key', env: 'KEY' },
    ],
    ssh: ['default'],
    no_cache: true,
    network: 'host',
    extra_hosts: ['db:10.0.0.2'],
    ulimits: ['nofile=10:20', 'nproc=5'],
    shm_size: '2gb',
  });
  const { build_args } = plan.images.get('api').options;
  expect(build_args).toEqual({ V: '1.20', USER_NAME: 'me', PRICE: '$5' });
  expect(plan.waves).toEqual([['base', 'tools'], ['api']]);
  expect(leftOut).toEqual([
    'the secret "outside"',
    '"cache_from" of "api"',
    '"remote", whose context is not a folder',
    '"inline", whose Dockerfile is inline',
  ]);
});

test('follows extends and include, and gives a shared tag to one image', async () => {
  const { images, leftOut } = await imported({
    'compose.yml': `
      name: shop
      include: [jobs/compose.yml]
      services:
        a: {extends: {file: lib/common.yml, service: app}, build: {args: {B: 3}}}
        b: {extends: a}
    `,
    'lib/common.yml': 'services: {app: {image: app, build: {context: ., args: [A=1, B=2]}}}',
    'lib/Dockerfile': 'FROM scratch',
    'jobs/compose.yml': 'services: {job: {build: .}}',
    'jobs/Dockerfile': 'FROM scratch',
  });
  const shared = { context: 'lib', file: 'lib/Dockerfile', build_args: { A: '1', B: '3' } };
  expect(images).toEqual({
    job: { context: 'jobs', file: 'jobs/Dockerfile', tags: ['shop-job'] },
    a: { ...shared, tags: ['app'] },
    b: shared,
  });
  expect(leftOut).toEqual(['the tag "app" of "b"']);
});

test("carries over bake's targets, as older and newer releases print them", async () => {
  const target = {
    base: { context: 'base', dockerfile: 'Dockerfile', output: [{ type: 'cacheonly' }] },
    api: {
      context: 'base',
      dockerfile: '../api.Dockerfile',
      contexts: { base: 'target:base', alpine: 'docker-image://alpine:3' },
      args: { UNSET: null },
      annotations: ['index,manifest:a=b'],
      secret: ['id=a,src=a.txt', 'type=env,id=TOKEN', { id: 'b', env: 'B' }],
      ssh: ['default', { id: 'git', paths: ['key'] }],
      output: ['type=oci,dest=api.tar', { type: 'local', dest: 'out' }, 'type=registry'],
      attest: ['type=sbom'],
      pull: true,
    },
  };
  const { images, leftOut, plan } = await imported({
    'bake.json': JSON.stringify({ group: { default: { targets: ['api'] } }, target }, null, 2),
    'base/Dockerfile': 'FROM scratch',
    'api.Dockerfile': 'FROM base',
  });
  expect(images.api).toEqual({
    context: 'base',
    file: 'api.Dockerfile',
    groups: ['default'],
    contexts: { base: 'image:base', alpine: 'docker-image://alpine:3' },
    annotations: { a: 'b' },
    secrets: [
      { id: 'a', src: 'a.txt' },
      { id: 'TOKEN', env: 'TOKEN' },
      { id: 'b', env: 'B' },
    ],
    ssh: ['default', 'git=key'],
    pull: 'always',
    output: [
      { type: 'oci-archive', dest: 'api.tar' },
      { type: 'files', dest: 'out' },
    ],
  });
  expect(plan.waves).toEqual([['base'], ['api']]);
  expect(leftOut).toEqual([
    'the level "index,manifest" of an annotation',
    'the output "type=registry"',
    '"attest" of "api"',
  ]);
});

test('any text arrives as it was', async () => {
  const piece = fc.constantFrom(
    '$',
    '${A}',
    '{',
    '}',
    ': ',
    '#',
    '\n',
    '"',
    "'",
    '1.10',
    'null',
    ' ',
  );
  const property = fc.asyncProperty(fc.string({ unit: piece }), async (text) => {
    const bake = { target: { a: { args: { A: text } } } };
    const compose = { services: { a: { build: { args: { A: text.replaceAll('$', '$$$$') } } } } };
    for (const file of [bake, compose]) {
      const { plan } = await imported({
        'a.json': JSON.stringify(file),
        Dockerfile: 'FROM scratch',
      });
      expect(plan.images.get('a').options.build_args).toEqual({ A: text });
    }
  });
  await fc.assert(property, { numRuns: 40 });
});

test.each([
  [{ 'docker-bake.hcl': 'target "a" {}' }, 'needs docker buildx'],
  [{ 'a.txt': '{"variable": {"A": {}}, "target": {}}' }, 'variables that bake must resolve'],
  [{ 'a.yml': ' ' }, 'is empty'],
  [{ 'a.yml': 'images: {}' }, 'has neither'],
  [{ 'a.yml': 'services: {a: {extends: a}}' }, 'extend each other'],
  [{ 'a.yml': 'services: {a: {build: [b]}}' }, '"build" must be a map'],
  [{ 'a.yml': 'include: [a.yml]' }, 'refer to each other'],
])('refuses %j', async (files, message) => {
  await expect(imported(files)).rejects.toThrow(message);
});
