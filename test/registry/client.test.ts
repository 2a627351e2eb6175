import { writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { expect, test, vi } from 'vitest';
import { CancelledError } from '../../src/errors/errors.js';
import { digestOf, hexOf } from '../../src/oci/digest.js';
import { bare, describe, manifestOf, mediaTypes } from '../../src/oci/manifest.js';
import { attach, referrersOf } from '../../src/registry/referrers.js';
import { blobOf, clientWith, faultOf, pushImage } from '../support/client.js';
import { faultAt, likeQuay, startProxy, startRegistry } from '../support/registry.js';
import { serve } from '../support/servers.js';

async function withImage(options) {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const image = await pushImage(clientWith(), `${registry.host}/app`);
  return { registry, proxy, client: clientWith(options), app: `${proxy.host}/app`, ...image };
}

test('it reads, tags, lists and deletes, and a lookup is one HEAD', async () => {
  const { registry, proxy, client, app, blob, manifest } = await withImage();
  expect(await client.digestOf(`${app}:v1`)).toBe(manifest.digest);
  expect(await client.digestOf(`${app}:1.0.403`)).toBeUndefined();
  expect(proxy.requests).toEqual(['HEAD /v2/app/manifests/v1', 'HEAD /v2/app/manifests/1.0.403']);

  expect(await client.manifest(`${app}@${manifest.digest}`)).toEqual(manifest);
  expect(await client.manifest(`${app}:none`)).toBeUndefined();
  expect(await client.hasBlob(app, blob.descriptor.digest)).toBe(true);
  expect(await client.hasBlob(app, digestOf('none'))).toBe(false);
  expect(await client.readBlob(app, blob.descriptor)).toEqual(blob.bytes);
  expect((await faultOf(client.readBlob(app, blobOf().descriptor))).kind).toBe('absent');
  const hollow = manifestOf({ mediaType: mediaTypes.oci.manifest, config: blobOf().descriptor });
  expect((await faultOf(client.putManifest(`${app}:hollow`, hollow))).kind).toBe('absent');

  const tags = ['1.0.403', 'fix-certificate-renewal', 'v1'];
  for (const tag of tags) await client.putManifest(`${app}:${tag}`, manifest);
  const link = '</v2/app/tags/list?last=0>; rel="next"';
  proxy.fault = faultAt(/tags\/list$/, { status: 200, headers: { link }, body: '{"tags":["0"]}' });
  expect((await client.tags(app)).sort()).toEqual(['0', ...tags]);
  expect(await client.tags(`${proxy.host}/none`)).toEqual([]);
  await client.deleteManifest(app, manifest.digest);
  expect(await registry.tags('app')).toEqual([]);

  await client.checkPush(app);
  expect(registry.openUploads()).toEqual([]);
  expect((await faultOf(client.manifest(`${app}/../x:1`))).message).toMatch(/not an image's name/);
});

test('a registry that does not delete says so, and one that has gone is unreachable', async () => {
  const registry = await startRegistry({ allowsDeletion: false });
  const app = `${registry.host}/app`;
  const { manifest } = await pushImage(clientWith(), app);
  const refusal = await faultOf(clientWith().deleteManifest(app, manifest.digest));
  expect(refusal).toMatchObject({ kind: 'unsupported', status: 405 });
  await registry.stop();
  expect(await faultOf(clientWith().putManifest(`${app}:v2`, manifest))).toMatchObject({
    kind: 'unreachable',
    message: `cannot push ${app}:v2: ${registry.host} is not reachable (ECONNREFUSED)`,
    hint: 'run again once it is back',
  });
});

test('what does not match its digest is never taken', async () => {
  const { registry, proxy, client, app, blob, manifest } = await withImage();
  const headers = { 'docker-content-digest': manifest.digest };
  proxy.fault = faultAt(/GET .*manifests/, { status: 200, headers, body: `${manifest.text} ` }, 2);
  expect((await faultOf(client.manifest(`${app}:v1`))).kind).toBe('damaged');
  expect((await faultOf(client.manifest(`${app}@${manifest.digest}`))).kind).toBe('damaged');

  const hex = hexOf(blob.descriptor.digest);
  const file = `${registry.data}/docker/registry/v2/blobs/sha256/${hex.slice(0, 2)}/${hex}/data`;
  writeFileSync(file, Buffer.alloc(100));
  const readers = [
    buffer,
    async () => 'read nothing',
    (bytes) => buffer(bytes).catch(() => 'hid it'),
  ];
  for (const reader of readers) {
    expect((await faultOf(client.streamBlob(app, blob.descriptor, reader))).kind).toBe('damaged');
  }
  const mine = new Error('the disk is full');
  await expect(client.streamBlob(app, blob.descriptor, () => Promise.reject(mine))).rejects.toBe(
    mine,
  );
});

test('it waits as long as it is asked to, and tries again only what may pass', async () => {
  const { proxy, client, app, manifest } = await withImage();
  const busy = (seconds) => ({ status: 429, headers: { 'retry-after': seconds } });
  proxy.fault = faultAt(/HEAD/, busy('1'));
  const start = Date.now();
  expect(await client.digestOf(`${app}:v1`)).toBe(manifest.digest);
  expect(Date.now() - start).toBeGreaterThan(990);

  for (const [fault, kind, tries] of [
    [busy('21600'), 'transient', 1],
    [503, 'transient', 4],
    ['drop', 'transient', 4],
    [403, 'refused', 1],
  ]) {
    proxy.requests.length = 0;
    proxy.fault = () => fault;
    expect((await faultOf(client.manifest(`${app}:v1`))).kind).toBe(kind);
    expect(proxy.requests).toHaveLength(tries);
  }

  // An immutable tag that already has the manifest.
  proxy.fault = faultAt(/PUT/, 400, 2);
  await client.putManifest(`${app}:v1`, manifest);
  expect((await faultOf(client.putManifest(`${app}:v2`, manifest))).status).toBe(400);
});

test('a manifest is sent again while the registry does not see its blob', async () => {
  const { proxy, client, app, manifest } = await withImage();
  const errors = [{ code: 'DIGEST_INVALID' }, { code: 'MANIFEST_BLOB_UNKNOWN' }];
  proxy.fault = faultAt(/PUT/, { status: 400, body: JSON.stringify({ errors }) }, 2);
  await client.putManifest(`${app}:v2`, manifest);
  expect(await client.digestOf(`${app}:v2`)).toBe(manifest.digest);
});

test('a download that stalls or breaks is consumed afresh', async () => {
  const { proxy, client, app, blob } = await withImage({ stallMs: 400 });
  await client.digestOf(`${app}:v1`);
  for (const fault of ['stall', 'stall-midway', 'drop-midway']) {
    proxy.requests.length = 0;
    proxy.fault = faultAt(/GET/, fault);
    const onProgress = vi.fn();
    expect(await client.streamBlob(app, blob.descriptor, buffer, { onProgress })).toEqual(
      blob.bytes,
    );
    expect(onProgress).toHaveBeenLastCalledWith(100);
    expect(proxy.requests.length).toBeGreaterThan(1);
  }
});

test('an abort cancels requests, downloads and pauses, but not a client without the signal', async () => {
  const stopping = new AbortController();
  const { proxy, client, app, blob, manifest } = await withImage({ signal: stopping.signal });
  const busy = { status: 503, headers: { 'retry-after': '100' } };
  proxy.fault = (line) =>
    /HEAD/.test(line) ? busy : /blobs/.test(line) ? 'stall-midway' : 'stall';
  const calls = [
    client.digestOf(`${app}:v1`),
    client.tags(app),
    client.readBlob(app, blob.descriptor),
  ];
  await vi.waitFor(() => expect(proxy.downloaded).toBe(100), { timeout: 10_000 });
  stopping.abort();
  for (const fault of await Promise.all(calls.map(faultOf)))
    expect(fault).toBeInstanceOf(CancelledError);
  proxy.fault = () => undefined;
  expect(await faultOf(client.tags(app))).toBeInstanceOf(CancelledError);
  await client.withoutSignal().putManifest(`${app}:v2`, manifest);
  expect(await client.withoutSignal().digestOf(`${app}:v2`)).toBe(manifest.digest);
});

test("Quay's 401 refuses a read, is absence before a push, and stops no write", async () => {
  const { proxy, client, app } = await withImage();
  proxy.fault = likeQuay();
  expect(await faultOf(client.manifest(`${app}:v2`))).toMatchObject({
    kind: 'refused',
    status: 401,
  });
  expect(await client.digestOf(`${app}:v2`)).toBeUndefined();
  const { manifest } = await pushImage(client, app, 'v2');
  expect(await client.manifest(`${app}:v2`)).toEqual(manifest);
});

test('mirrors serve only the reads that ask for them, and a blocked registry gets no request', async () => {
  const { registry, proxy, blob, manifest } = await withImage();
  const broken = await serve((_, response) => response.writeHead(500).end());
  const conf = `
    [[registry]]
    prefix = "${proxy.host}/team"
    mirror = [{location = "${broken}"}, {location = "${registry.host}"}]
    [[registry]]
    location = "${proxy.host}/closed"
    blocked = true
    mirror = [{location = "${registry.host}"}]`;
  const client = clientWith({ files: { 'registries.conf': conf } });
  const mirrors = { mirrors: true };
  for (const app of [`${proxy.host}/team/app`, `${proxy.host}/closed/app`]) {
    expect(await client.manifest(`${app}:v1`, mirrors)).toEqual(manifest);
    expect(await client.readBlob(app, blob.descriptor, mirrors)).toEqual(blob.bytes);
  }
  expect((await faultOf(client.checkPush(`${proxy.host}/closed/app`))).kind).toBe('blocked');
  expect(proxy.requests).toEqual([]);
  expect(await client.manifest(`${proxy.host}/team/app:v1`)).toBeUndefined();
  expect(await client.digestOf(`${proxy.host}/team/app:v1`)).toBeUndefined();
});

test('referrers go into the fallback tag, also against a rival, unless the registry lists them', async () => {
  const { registry, proxy, client, app, blob, manifest } = await withImage();
  const [first, second, third, fourth] = ['a', 'b', 'c', 'd'].map((name) =>
    manifestOf({
      mediaType: mediaTypes.oci.manifest,
      artifactType: `application/x.${name}`,
      config: blob.descriptor,
      layers: [],
      subject: bare(manifest),
    }),
  );
  const types = async () =>
    (await referrersOf(client, app, manifest.digest)).map(({ artifactType }) =>
      artifactType.at(-1),
    );
  expect(await types()).toEqual([]);
  await Promise.all([first, second, first].map((one) => attach(client, app, one)));
  // A write that is acknowledged and then gone is what a rival's write looks like.
  proxy.fault = faultAt(/PUT .*sha256-/, 201);
  await attach(client, app, third);
  expect((await types()).sort()).toEqual(['a', 'b', 'c']);
  expect(await registry.tags('app')).toEqual([`sha256-${hexOf(manifest.digest)}`, 'v1']);

  const listed = { ...describe(fourth.text, fourth.mediaType), artifactType: 'application/x.d' };
  const body = manifestOf({ manifests: [listed] }).text;
  proxy.requests.length = 0;
  proxy.fault = () => ({ status: 201, headers: { 'oci-subject': manifest.digest }, body });
  await attach(client, app, fourth);
  expect(await types()).toEqual(['d']);
  expect(proxy.requests).toHaveLength(2);
});
