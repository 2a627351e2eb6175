import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { documentsIn, referrersIn } from '../support/attestations.js';
import { writeFiles } from '../support/files.js';
import { commitAll } from '../support/git.js';
import { machineWith } from '../support/machine.js';
import { startProxy, startRegistry } from '../support/registry.js';
import { serve } from '../support/servers.js';

const project = {
  Dockerfile: 'FROM scratch\nCOPY installed /lib/apk/db/installed\n',
  installed: 'P:planted\nV:1.2.3-r0\nA:noarch\n\n',
};

/** A machine whose every request for an outside host ends at a proxy that notes it in `outside`. */
async function offlineMachine(files, options = {}) {
  const machine = machineWith(files, { isEmpty: true, ...options });
  machine.outside = [];
  const refuse = (request, reply) => machine.outside.push(request.url) && reply.destroy();
  const proxy = `http://${await serve(refuse, { onConnect: refuse })}`;
  for (const [name, value] of Object.entries({
    HTTP_PROXY: proxy,
    HTTPS_PROXY: proxy,
    NO_PROXY: '',
  }))
    Object.assign(machine.env, { [name]: value, [name.toLowerCase()]: value });
  machine.env.COSIGN_PASSWORD = 'a password';
  return machine;
}

async function newKey(machine, name) {
  const { exitCode, all } = await machine.exec('cosign', [
    'generate-key-pair',
    `--output-key-prefix=${name}`,
  ]);
  expect(exitCode, all).toBe(0);
}

function verify(machine, verb, key, ...args) {
  return machine.exec('cosign', [verb, `--key=${key}.pub`, '--insecure-ignore-tlog', ...args]);
}

/** Pulls under a policy that demands a signature by this key. */
async function pullSigned(machine, keyPath, name) {
  const demand = { type: 'sigstoreSigned', keyPath, signedIdentity: { type: 'matchRepository' } };
  writeFiles(machine.env.HOME, {
    '.config/containers/policy.json': JSON.stringify({ default: [demand] }),
    '.config/containers/registries.d/all.yaml': 'default-docker: {use-sigstore-attachments: true}',
  });
  const buildah = process.env.SIGSTORE_BUILDAH || 'buildah';
  const result = await machine.exec(buildah, ['pull', '--tls-verify=false', name]);
  const advice = 'set SIGSTORE_BUILDAH to a buildah that can check Sigstore signatures';
  expect(result.stderr, advice).not.toContain('sigstore disabled');
  return result;
}

test('the jobs of `zpipe ci` make a two-platform release that cosign and buildah accept', async () => {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const repository = `${proxy.host}/app`;
  const builder = await offlineMachine({
    ...project,
    'ZPipeline.yaml': `
      cache: {registry: ${proxy.host}/cache}
      images:
        app:
          tags: [${repository}:1]
          platforms: [linux/amd64, linux/arm64]
          load: false
          provenance: true
          sbom: true
          sign: {key: ours.key, log: false}
          output: ["type=sbom,dest=out/sbom.json"]
    `,
  });
  await Promise.all(['ours', 'other'].map((name) => newKey(builder, name)));
  commitAll(builder.folder);
  const publisher = await offlineMachine({}, { folder: builder.folder });
  const { jobs } = JSON.parse((await builder.zpipe('ci', 'json', '--push')).stdout);
  for (const { kind, env, args } of jobs) {
    const machine = kind === 'publish' ? publisher : builder;
    Object.assign(machine.env, env);
    const { exitCode, all } = await machine.zpipe(...args.slice(1));
    expect(exitCode, all).toBe(0);
    // The last job has the documents from the cache registry.
    expect(all.includes('writing the SBOM')).toBe(kind === 'build');
  }

  const list = await registry.manifest('app', '1');
  expect(list.manifests).toHaveLength(2);
  for (const { digest, platform } of list.manifests) {
    const [sbom] = await documentsIn(registry, 'app', digest, 'application/spdx+json');
    expect(JSON.parse(sbom).packages[0]).toMatchObject({
      name: 'planted',
      versionInfo: '1.2.3-r0',
    });
    expect(readFileSync(builder.path(`out/linux_${platform.architecture}/sbom.json`), 'utf8')).toBe(
      sbom,
    );
  }
  const checks = [`${repository}:1`, `${repository}@${list.manifests[1].digest}`].flatMap((name) =>
    ['--new-bundle-format=true', '--new-bundle-format=false'].flatMap((form) => [
      ['verify', form, name],
      ['verify-attestation', form, '--type=slsaprovenance1', name],
      ['verify-attestation', form, '--type=spdxjson', name],
    ]),
  );
  for (const [verb, ...args] of checks) {
    const [ours, other] = await Promise.all(
      ['ours', 'other'].map((key) => verify(publisher, verb, key, ...args)),
    );
    expect(ours.exitCode, ours.all).toBe(0);
    expect(other.exitCode, other.all).not.toBe(0);
  }

  const puller = await offlineMachine({});
  expect((await pullSigned(puller, builder.path('other.pub'), `${repository}:1`)).stderr).toMatch(
    /Source image rejected: .*signature/,
  );
  const pulled = await pullSigned(puller, builder.path('ours.pub'), `${repository}:1`);
  expect(pulled.exitCode, pulled.all).toBe(0);

  const pruned = await publisher.zpipe('prune', '--registry', '--older-than=0s');
  expect(pruned.exitCode, pruned.all).toBe(0);
  expect((await registry.tags('cache')).filter((tag) => tag.includes('-sbom-'))).toHaveLength(2);

  proxy.requests.length = 0;
  const again = await publisher.build('--push');
  expect(proxy.requests.filter((line) => /^(PUT|POST|PATCH) \/v2\/app\//.test(line))).toEqual([]);
  expect(again.images.app.signatures.map(({ isNew }) => isNew)).toEqual([false, false, false]);
  expect(again.stdout).toContain(
    '4 attestations attached (none new), 3 manifests signed (none new)',
  );
  expect([...builder.outside, ...publisher.outside]).toEqual([]);
});

test('a bad key builds nothing, a failed signing moves no tag, and a new key signs again', async () => {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const machine = await offlineMachine({
    ...project,
    'ZPipeline.yaml': `images: {app: {tags: [${proxy.host}/app:1], sign: {key: ours.key, log: false}}}`,
  });
  const missing = await machine.attempt('--push');
  expect(missing.stderr).toContain('the key "ours.key" does not exist');
  await Promise.all(['ours', 'next'].map((name) => newKey(machine, name)));
  machine.env.COSIGN_PASSWORD = 'wrong';
  const locked = await machine.attempt('--push');
  expect([locked.exitCode, locked.statuses]).toEqual([2, { app: 'cancelled' }]);
  expect(locked.stderr).toContain('set COSIGN_PASSWORD');

  machine.env.COSIGN_PASSWORD = 'a password';
  proxy.fault = (line) => (/^PUT .*\.sig$/.test(line) ? 403 : undefined);
  const failed = await machine.attempt('--push');
  expect(failed.exitCode).toBe(1);
  expect(failed.stderr).toMatch(/cannot sign .*403.*; no tag has moved/);
  expect(await registry.tags('app')).not.toContain('1');

  proxy.fault = () => undefined;
  const counts = async () => {
    const { digest } = await registry.manifest('app', '1');
    const tag = await registry.manifest('app', `${digest.replace(':', '-')}.sig`);
    return [(await referrersIn(registry, 'app', digest)).length, tag.layers.length];
  };
  await machine.build('--push');
  expect(await counts()).toEqual([1, 1]);
  machine.env.NEXT_KEY = readFileSync(machine.path('next.key'), 'utf8');
  await machine.build('--push', '-o', 'sign=key=env://NEXT_KEY,log=false');
  expect(await counts()).toEqual([2, 2]);
  expect((await verify(machine, 'verify', 'next', `${proxy.host}/app:1`)).exitCode).toBe(0);
  expect(machine.outside).toEqual([]);
});

test("cosign gets the registry's login and its authority from zpipe", async () => {
  const { host, certs, data } = await startRegistry({ isSecured: true });
  const machine = await offlineMachine({
    ...project,
    'auth.json': JSON.stringify({ auths: { [host]: { auth: btoa('tester:secret') } } }),
    'ZPipeline.yaml': `
      registries: {"${host}": {cert_dir: ${certs}, auth_file: auth.json}}
      images: {app: {tags: [${host}/app:1], sign: {key: ours.key, log: false}}}
    `,
  });
  await newKey(machine, 'ours');
  const [digest] = Object.values((await machine.build('--push')).images.app.pushed);
  const tags = path.join(data, 'docker/registry/v2/repositories/app/_manifests/tags');
  expect(existsSync(path.join(tags, `${digest.replace(':', '-')}.sig`))).toBe(true);
  expect(machine.outside).toEqual([]);
});
