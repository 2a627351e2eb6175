import { expect, test } from 'vitest';
import { imported } from './scaffolding.js';

test('gives the tags that Compose gives, and copies no value of .env', async () => {
  const files = {
    'compose.yaml': `
      name: Shop
      include: [jobs/compose.yaml]
      services:
        a: {image: "\${HOST:+\${HOST}/}\${IMAGE}:\${TAG}", build: .}
        b: {image: "\${COMPOSE_PROJECT_NAME}/b", build: {args: [R]}, profiles: [tools]}
    `,
    '.env': 'IMAGE=team/hush\nTAG=1.${MINOR:-0}',
    '.gitignore': '/.env',
    Dockerfile: 'FROM scratch',
    'jobs/compose.yaml': 'services: {job: {image: "${JOB}:${TAG}", build: ..}}',
    'jobs/.env': 'JOB=hush-job\nTAG=inner',
  };
  const tagsOf = ({ plan }) => [...plan.images.values()].flatMap(({ options }) => options.tags);
  const plain = await imported(files);
  expect(tagsOf(plain)).toEqual(['hush-job:1.0', 'team/hush:1.0', 'shop/b']);
  expect(JSON.stringify([plain.images, plain.vars])).not.toContain('hush');
  expect(plain.env_file).toEqual(['jobs/.env', { path: '.env', required: false }]);
  const { groups, build_args } = plain.plan.images.get('b').options;
  expect([groups, build_args]).toEqual([['tools'], {}]);
  const set = await imported(files, { HOST: 'r.example', MINOR: '2', COMPOSE_PROJECT_NAME: 'p' });
  expect(tagsOf(set)).toEqual(['hush-job:1.2', 'r.example/team/hush:1.2', 'p/b']);
});

test("keeps bake's groups, and gives a shared tag to the first target", async () => {
  const group = { default: { targets: ['a', 'more', 'C'] }, more: { targets: ['b', 'default'] } };
  const target = {
    a: { tags: ['app'] },
    b: { tags: ['docker.io/library/app:latest', 'b'] },
    c: {},
  };
  const { images, leftOut } = await imported({
    'bake.json': JSON.stringify({ group, target }),
    Dockerfile: 'FROM mcr.microsoft.com/windows/servercore:ltsc2022',
  });
  expect(images).toMatchObject({
    a: { tags: ['app'], groups: ['default', 'more'], os: 'windows' },
    b: { tags: ['b'], groups: ['default', 'more'] },
  });
  expect(images.c.groups).toBeUndefined();
  expect(leftOut).toEqual([
    '"C" in the group "default"',
    'the tag "docker.io/library/app:latest" of "b"',
  ]);
});

test("carries over Skaffold's artifacts", async () => {
  const { images, leftOut, plan } = await imported(
    {
      'skaffold.yaml': `
        apiVersion: skaffold/v4beta6
        metadata: {name: app}
        requires: [{path: lib}, {git: {repo: "https://example.com/a.git"}}]
        build:
          tagPolicy: {envTemplate: {template: 'v{{default "0" .RELEASE}}'}}
          artifacts:
            - image: r.example/shop/api
              context: api
              requires: [{image: base, alias: BASE}]
              docker:
                dockerfile: Prod
                target: run
                buildArgs: {A: "{{ .WHO }}$1", B: null, C: '{{cmd "date"}}'}
                secrets: [{id: token, src: token.txt}]
                addHost: ["db:10.0.0.2"]
                noCache: true
                cliFlags: [--quiet]
            - {image: tool, context: tool, ko: {main: ./cmd/tool}}
            - {image: ads, jib: {}}
        profiles:
          - {name: cloud, build: {googleCloudBuild: {}}}
          - {name: debug, patches: [{op: remove, path: /build/artifacts/0}]}
        ---
      `,
      'lib/skaffold.yaml': `
        apiVersion: skaffold/v3
        requires: [{path: ..}]
        build: {tagPolicy: {sha256: {}}, artifacts: [{image: base}]}
      `,
      'lib/Dockerfile': 'FROM scratch',
      'api/Prod': 'ARG BASE\nFROM $BASE AS run',
      'tool/go.mod': '',
      'tool/cmd/tool/main.go': 'package main\nfunc main() {}',
    },
    { WHO: 'me', RELEASE: '2' },
  );
  expect(images.api).toMatchObject({
    file: 'api/Prod',
    target: 'run',
    groups: ['app'],
    env_args: ['B'],
    secrets: [{ id: 'token', src: 'token.txt' }],
    extra_hosts: ['db:10.0.0.2'],
    no_cache: true,
  });
  const { options, dependsOn } = plan.images.get('api');
  expect([options.tags, options.build_args, dependsOn]).toEqual([
    ['r.example/shop/api:v2'],
    { BASE: 'base', A: 'me$1' },
    ['base'],
  ]);
  expect(plan.images.get('base').options.tags).toEqual(['localhost/base:latest']);
  expect(images.tool).toMatchObject({ runtime: 'go', context: 'tool', main: './cmd/tool' });
  expect(leftOut).toEqual([
    'a config from outside the repository',
    'the argument "C" of "api"',
    '"cliFlags" of "api"',
    'the builder ko of "tool"',
    '"ads", which jib builds',
    'the profile "debug"',
  ]);
});
