import { execFile } from 'node:child_process';
import { chmodSync, readFileSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect, promisify } from 'node:util';
import { expect, test } from 'vitest';
import { describe, manifestOf, mediaTypes } from '../../src/oci/manifest.js';
import { entriesFor } from '../../src/registry/auth-files.js';
import { Pusher } from '../../src/registry/pusher.js';
import { blobOf, clientWith, faultOf, loginFor, pushImage } from '../support/client.js';
import { folderWith } from '../support/files.js';
import { faultAt, startProxy, startRegistry } from '../support/registry.js';
import { serve } from '../support/servers.js';
import { storeEnv } from '../support/store.js';

const docker = '.docker/config.json';

/** A client whose helper `docker-credential-test` runs `script`, and notes what it is asked. */
function withHelper(files, script = `echo '{"Username":"tester","Secret":"secret"}'`) {
  const helper = 'bin/docker-credential-test';
  const text = `#!/bin/sh\necho "$1 $(cat)" >> "$HOME/asked"\n${script}\n`;
  const client = clientWith({ files: { ...files, [helper]: text, asked: '' } });
  chmodSync(`${client.home}/${helper}`, 0o755);
  return Object.assign(client, { asked: () => readFileSync(`${client.home}/asked`, 'utf8') });
}

test('a login is found in each place, and the stronger place wins', async () => {
  const { host } = await startRegistry({ isSecured: true });
  const right = loginFor(host);
  const wrong = loginFor(host, 'tester:mistaken');
  const elsewhere = folderWith({
    'config.json': right,
    [`containers-user-${process.getuid()}/containers/containers/auth.json`]: right,
  });
  const file = `${elsewhere}/config.json`;
  const runtime = 'run/containers/auth.json';
  for (const options of [
    { files: { [runtime]: right, '.config/containers/auth.json': wrong } },
    {
      files: {
        [runtime]: loginFor('other.example'),
        '.config/containers/auth.json': right,
        [docker]: wrong,
      },
    },
    { files: { [runtime]: '{broken', [docker]: loginFor(`https://${host}/v1/`) } },
    { files: { '.dockercfg': JSON.stringify(JSON.parse(right).auths) } },
    { files: { [docker]: wrong }, env: { DOCKER_CONFIG: elsewhere } },
    { files: { [runtime]: wrong }, env: { REGISTRY_AUTH_FILE: file } },
    { files: { [runtime]: wrong }, registries: { [host]: { auth_file: file } } },
    { files: { [docker]: wrong }, env: { XDG_RUNTIME_DIR: undefined, TMPDIR: elsewhere } },
  ]) {
    expect(await clientWith(options).tags(`${host}/app`), inspect(options)).toEqual([]);
  }

  const registries = { [host]: { auth_file: `${elsewhere}/none.json` } };
  for (const options of [
    {},
    { files: { [docker]: wrong } },
    { files: { [docker]: right }, registries },
  ]) {
    const fault = await faultOf(clientWith(options).digestOf(`${host}/app:v1`));
    expect(fault).toMatchObject({
      kind: 'refused',
      hint: expect.stringContaining(`login ${host}`),
    });
    expect(inspect(fault, { depth: 9 })).not.toMatch(/mistaken|dGVzdGVy/);
  }
});

test('a key covers whole parts of a name, and the longest wins', () => {
  const table = {
    'a.example': 1,
    'a.example/team': 2,
    'a.example/te': 3,
    'https://index.docker.io/v1/': 4,
  };
  expect(entriesFor(table, 'a.example/team/app')).toEqual([2, 1]);
  expect(entriesFor(table, 'a.example:5000/team')).toEqual([]);
  expect(entriesFor(table, 'a.example.org/team')).toEqual([]);
  expect(entriesFor(table, 'docker.io/library/node')).toEqual([4]);
});

test('helpers are asked once, and only a credsStore needs a file for buildah', async () => {
  const { host } = await startRegistry({ isSecured: true });
  const folder = folderWith();
  const store = { [docker]: JSON.stringify({ auths: { [host]: {} }, credsStore: 'test' }) };
  for (const files of [
    store,
    { [docker]: JSON.stringify({ credHelpers: { [host]: 'test' }, credsStore: 'other' }) },
    { 'registries.conf': 'credential-helpers = ["test"]' },
  ]) {
    const client = withHelper(files);
    await Promise.all(['a', 'b'].map((name) => client.checkPush(`${host}/${name}`)));
    const file = await client.authFileFor(`${host}/a:v1`, folder);
    expect(client.asked()).toBe(`get ${host}\n`);
    expect(file && [statSync(file).mode & 0o777, readFileSync(file, 'utf8')]).toEqual(
      files === store ? [0o600, loginFor(`${host}/a`)] : undefined,
    );
  }
  const hub = withHelper(store);
  await hub.authFileFor('docker.io/library/node:22', folder);
  expect(hub.asked()).toBe('get https://index.docker.io/v1/\n');

  for (const [client, hint] of [
    [withHelper(store, 'echo credentials not found in native keychain; exit 1'), /^log in/],
    [
      withHelper(store, 'echo hunter2; exit 1'),
      /^`echo \S+ \| docker-credential-test get` fails; /,
    ],
    [clientWith({ files: store }), /^docker-credential-test is not installed/],
  ]) {
    expect((await faultOf(client.checkPush(`${host}/a`))).hint).toMatch(hint);
  }
});

test('tokens are shared, scoped and renewed', async () => {
  const registry = await startRegistry({ hasTokens: true });
  const { tokens } = registry;
  const proxy = await startProxy(registry);
  const { host } = proxy;
  const as = (pair) => clientWith({ files: { [docker]: loginFor(host, pair) } });
  const client = as('tester:secret');
  await Promise.all(['a', 'b', 'c'].map((tag) => client.digestOf(`${host}/app:${tag}`)));
  expect(proxy.requests.filter((line) => !line.startsWith('HEAD'))).toEqual([]);
  const { blob, manifest } = await pushImage(client, `${host}/app`);
  expect(tokens.requests.splice(0)).toEqual(['repository:app:pull,push']);
  const mounted = { ...blob, repositories: [`${host}/app`] };
  expect(await new Pusher(client).send(`${host}/public/app`, mounted)).toBe(0);
  expect(tokens.requests).toEqual(['repository:public/app:pull,push repository:app:pull']);

  expect(await clientWith().readBlob(`${host}/public/app`, blob.descriptor)).toEqual(blob.bytes);
  expect((await faultOf(clientWith().manifest(`${host}/app:v1`))).kind).toBe('refused');
  expect(await as('reader:secret').digestOf(`${host}/app:v1`)).toBe(manifest.digest);
  expect((await faultOf(as('reader:secret').checkPush(`${host}/app`))).kind).toBe('refused');
  expect((await faultOf(as('tester:wrong').digestOf(`${host}/app:v1`))).kind).toBe('refused');
  const identity = JSON.stringify({ auths: { [host]: { identitytoken: 'refresh-me' } } });
  await clientWith({ files: { [docker]: identity } }).checkPush(`${host}/app`);
  expect(proxy.requests.at(-1)).toMatch(/^DELETE/);
  await client.deleteManifest(`${host}/app`, manifest.digest);
  expect(await client.digestOf(`${host}/app:v1`)).toBeUndefined();

  // The token runs out between the start of an upload and its bytes, and the next has run out too.
  tokens.expiresIn = 0.2;
  const late = blobOf(5_000_000, { repositories: [`${host}/none`] });
  const content = async () => {
    await sleep(200);
    Object.assign(tokens, { expired: 1, expiresIn: 300, requests: [] });
    return { bytes: late.bytes };
  };
  expect(await new Pusher(client).send(`${host}/late`, { ...late, content })).toBe(5_000_000);
  expect(tokens.requests.length).toBeGreaterThan(1);
  expect(await client.hasBlob(`${host}/late`, late.descriptor.digest)).toBe(true);
});

test('a host that the registry redirects to gets no login, even if it asks', async () => {
  const proxy = await startProxy(await startRegistry({ hasTokens: true }));
  const client = clientWith({ files: { [docker]: loginFor(proxy.host) } });
  const app = `${proxy.host}/app`;
  const { blob } = await pushImage(client, app);
  const seen = [];
  const storage = await serve(({ url, headers }, response) => {
    seen.push([url, headers.authorization]);
    const challenge = { 'www-authenticate': `Bearer realm="http://${storage}/token"` };
    response.writeHead(url === '/blob' ? 200 : 401, challenge).end(blob.bytes);
  });
  const to = (path) => ({ status: 307, headers: { location: `http://${storage}${path}` } });
  proxy.fault = faultAt(/GET/, to('/blob'));
  expect(await client.readBlob(app, blob.descriptor)).toEqual(blob.bytes);
  proxy.fault = faultAt(/GET/, to('/asks'));
  expect((await faultOf(client.readBlob(app, blob.descriptor))).kind).toBe('refused');
  expect(seen).toEqual([
    ['/blob', undefined],
    ['/asks', undefined],
  ]);
});

test('buildah pulls what the client pushed, with the file made from a credsStore', async () => {
  const { host } = await startRegistry({ hasTokens: true });
  const files = { [docker]: '{"credsStore":"test"}' };
  const folder = folderWith();
  const env = { ...process.env, ...storeEnv(folder, 'vfs') };
  const run = promisify(execFile);
  const name = `${host}/team/app:v1`;
  const clients = [
    withHelper(files),
    withHelper(files, `echo '{"Username":"<token>","Secret":"refresh-me"}'`),
  ];
  const rootfs = { type: 'layers', diff_ids: [] };
  const bytes = Buffer.from(JSON.stringify({ os: 'linux', architecture: 'amd64', rootfs }));
  const config = describe(bytes, mediaTypes.oci.config);
  const blob = { descriptor: config, repositories: [], content: async () => ({ bytes }) };
  await new Pusher(clients[0]).send(`${host}/team/app`, blob);
  await clients[0].putManifest(
    name,
    manifestOf({ mediaType: mediaTypes.oci.manifest, config, layers: [] }),
  );
  for (const client of clients) {
    const flags = ['--tls-verify=false', `--authfile=${await client.authFileFor(name, folder)}`];
    const { stdout } = await run('buildah', ['pull', '--policy=always', ...flags, name], { env });
    expect(`sha256:${stdout.trim()}`).toBe(config.digest);
  }
});
