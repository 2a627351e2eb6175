// Provenance and max_size. What needs cosign or syft is in test/signing.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { documentsIn, pathWithout } from '../support/attestations.js';
import { commitAll, git } from '../support/git.js';
import { busybox, machineWith } from '../support/machine.js';
import { startProxy, startRegistry } from '../support/registry.js';

const inToto = 'application/vnd.in-toto+json';

test('provenance tells of the build that made an image, whoever releases it later', async () => {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const { host } = proxy;
  const first = machineWith({
    'ZPipeline.yaml': `
      cache: {registry: ${host}/cache}
      defaults: {context: "\${image.name}", provenance: true, tags: ["${host}/\${image.name}:\${git.short}"]}
      images:
        lib:
        app:
          depends_on: [lib]
          contexts: {lib: "image:lib"}
          env_args: [NPM_TOKEN]
          build_args: {VERSION: "1.2", HTTP_PROXY: "http://proxy.test", UNUSED: unused-value}
          output: ["type=provenance,dest=out/app.json"]
    `,
    'lib/Dockerfile': 'FROM scratch\nCOPY file /\n',
    'lib/file': 'lib',
    'app/Dockerfile': `FROM ${host}/base:1\nARG VERSION NPM_TOKEN HTTP_PROXY\nCOPY --from=lib /file /\nCOPY src /src\n`,
    'app/src/main': 'main',
  });
  await first.buildah('push', '-q', '--tls-verify=false', busybox, `${host}/base:1`);
  const commit = git(commitAll(first.folder), 'rev-parse', 'HEAD');
  git(first.folder, 'remote', 'add', 'origin', 'https://ci:remote-token@git.test/team/repo.git');
  first.write({ 'notes.txt': 'no build reads this' });
  const secret = { NPM_TOKEN: 'hunter2-hunter2' };
  const github = {
    GITHUB_ACTIONS: 'true',
    GITHUB_SERVER_URL: 'https://git.test',
    GITHUB_REPOSITORY: 'team/repo',
  };
  Object.assign(first.env, secret, github, { GITHUB_RUN_ID: '41' });
  const { images } = await first.build('--push');

  const [digest] = Object.values(images.app.pushed);
  const [text] = await documentsIn(registry, 'app', digest, inToto);
  expect(readFileSync(first.path('out/app.json'), 'utf8')).toBe(text);
  expect(text).not.toMatch(/hunter2|remote-token|proxy\.test|unused-value/);
  const { subject, predicateType, predicate } = JSON.parse(text);
  expect(predicateType).toBe('https://slsa.dev/provenance/v1');
  expect(subject).toEqual([{ name: `${host}/app`, digest: { sha256: digest.slice(7) } }]);
  expect(predicate.buildDefinition.externalParameters).toEqual({
    source: { repository: 'https://git.test/team/repo', commit, dirty: false },
    pipeline: 'ZPipeline.yaml',
    image: 'app',
    file: 'app/Dockerfile',
    context: 'app',
    platform: Object.keys(images.app.platforms)[0],
    arguments: { VERSION: '1.2' },
    withheldArguments: ['NPM_TOKEN'],
  });
  expect(predicate.buildDefinition.resolvedDependencies).toMatchObject([
    { uri: 'git+https://git.test/team/repo', digest: { gitCommit: commit } },
    {
      name: `${host}/base:1`,
      digest: { sha256: (await registry.manifest('base', '1')).digest.slice(7) },
    },
    { name: 'lib', digest: { sha256: Object.values(images.lib.pushed)[0].slice(7) } },
  ]);
  expect(predicate.runDetails.metadata.invocationId).toBe(
    'https://git.test/team/repo/actions/runs/41',
  );
  expect(images.app.attestations).toMatchObject([{ type: 'provenance', isNew: true }]);
  const written = (pattern) => proxy.requests.findIndex((line) => pattern.test(line));
  expect(written(/^PUT \/v2\/app\/manifests\/sha256-/)).toBeLessThan(
    written(/^PUT \/v2\/(app|lib)\/manifests\/\w{7}$/),
  );

  // Another machine, at a later commit, has the images from the cache registry.
  const second = machineWith({}, { folder: commitAll(first.folder), isEmpty: true });
  Object.assign(second.env, secret, github, { GITHUB_RUN_ID: '42' });
  const later = await second.build('--push', '--no-load');
  expect(later.statuses).toEqual({ lib: 'cached', app: 'cached' });
  expect(later.images.app.attestations).toEqual([{ ...images.app.attestations[0], isNew: false }]);
  expect(await documentsIn(registry, 'app', digest, inToto)).toEqual([text]);
  expect(readFileSync(first.path('out/app.json'), 'utf8')).toBe(text);

  first.write({ 'app/src/untracked': 'is copied' });
  await first.build();
  const { buildDefinition } = JSON.parse(
    readFileSync(first.path('out/app.json'), 'utf8'),
  ).predicate;
  expect(buildDefinition.externalParameters.source.dirty).toBe(true);
  expect(JSON.stringify(buildDefinition.resolvedDependencies)).not.toContain('gitCommit');
  expect(buildDefinition.internalParameters.cachedLayers).toHaveLength(1);
});

test('an image over its max_size fails, also when cached, and missing programs end the run first', async () => {
  const registry = await startRegistry();
  const machine = machineWith(
    {
      'ZPipeline.yaml': `images:\n  app:\n    tags: [${registry.host}/app:1]\n    max_size: 100kB\n`,
      Dockerfile: 'FROM scratch\nCOPY small /\nCOPY large /\n',
      small: 'small',
      large: randomBytes(300_000).toString('base64'),
    },
    { isEmpty: true },
  );
  machine.env.PATH = pathWithout('cosign', 'syft');
  for (const [option, program] of [
    ['sbom=true', 'syft'],
    ['sign=key=cosign.key,log=false', 'cosign'],
  ]) {
    const { exitCode, stderr, statuses } = await machine.attempt('--push', '-o', option);
    expect([exitCode, statuses]).toEqual([3, { app: 'cancelled' }]);
    expect(stderr).toContain(`${program} is not installed`);
  }

  const { images } = await machine.build('--no-load', '-o', 'max_size=1MB');
  expect(images.app.maxSize).toBe(1_000_000);
  const { exitCode, stderr } = await machine.attempt('--push');
  expect(exitCode).toBe(1);
  expect(stderr).toMatch(/30\d kB compressed, which is 20\d kB too much/);
  expect(stderr).toMatch(
    /ZPipeline.yaml:4 +max_size: 100kB\n.*30\d kB +COPY large.*\n.* B +COPY small/,
  );
  expect(await registry.tags('app')).toEqual([]);
});
