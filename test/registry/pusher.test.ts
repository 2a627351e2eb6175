import { expect, test, vi } from 'vitest';
import { Pusher } from '../../src/registry/pusher.js';
import { blobOf, clientWith, faultOf } from '../support/client.js';
import { folderWith } from '../support/files.js';
import { faultAt, startProxy, startRegistry } from '../support/registry.js';
import { serve } from '../support/servers.js';

async function setUp(options) {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const client = clientWith(options);
  const methods = () =>
    proxy.requests
      .splice(0)
      .map((line) => line.split(' ')[0])
      .join(' ');
  const holds = async (name, blob) =>
    blob.bytes.equals(await registry.blob(name, blob.descriptor.digest));
  const at = (name) => `${proxy.host}/${name}`;
  return { registry, proxy, client, pusher: new Pusher(client), methods, holds, at };
}

test('a blob is uploaded once for any number of callers and repositories', async () => {
  const { proxy, client, pusher, methods, holds, at } = await setUp();
  const blob = blobOf(1_000_000);
  blob.content = vi.fn(async () => ({ file: `${folderWith({ blob: blob.bytes })}/blob` }));
  const onProgress = vi.fn();
  const names = ['a', 'b', 'a', 'c', 'b'];
  const sent = await Promise.all(names.map((name) => pusher.send(at(name), blob, onProgress)));
  expect(sent).toEqual([1_000_000, 0, 0, 0, 0]);
  expect(proxy.uploaded).toBe(1_000_000);
  expect(methods()).toBe('HEAD POST PUT POST POST');
  expect(onProgress).toHaveBeenLastCalledWith(1_000_000);
  for (const name of names) expect(await holds(name, blob)).toBe(true);

  expect(await new Pusher(client).send(at('a'), blob)).toBe(0);
  expect(methods()).toBe('HEAD');
  expect(await new Pusher(client).send(at('d'), { ...blob, repositories: [at('a')] })).toBe(0);
  expect(methods()).toBe('POST');
  expect(blob.content).toHaveBeenCalledOnce();
  expect(await pusher.send(at('a'), blobOf(0))).toBe(0);
  expect(await holds('a', blobOf(0))).toBe(true);
});

test('a refused mount falls back to an upload, unless the blob is there', async () => {
  const { registry, proxy, client, pusher, methods, holds, at } = await setUp();
  const blob = blobOf(100, { repositories: [at('a')] });
  await pusher.send(at('a'), blob);
  for (const [name, fault, content, requests] of [
    ['b', 'no-mount', blob.content, 'POST HEAD PUT'],
    ['c', 403, blob.content, 'POST HEAD POST PUT'],
    ['d', 'no-mount', async () => undefined, 'POST HEAD GET PUT'],
  ]) {
    methods();
    proxy.fault = faultAt(/mount=/, fault);
    expect(await new Pusher(client).send(at(name), { ...blob, content })).toBe(100);
    expect(methods()).toBe(requests);
    expect(await holds(name, blob)).toBe(true);
  }
  proxy.fault = faultAt(/mount=/, 'no-mount');
  expect(await pusher.send(at('b'), blob)).toBe(0);
  expect(registry.openUploads()).toEqual([]);
});

test('it streams from another registry, through faults on either side', async () => {
  const [from, to] = await Promise.all([setUp(), setUp()]);
  const blob = blobOf(1_000_000);
  await from.pusher.send(from.at('base'), blob);
  const repositories = [from.at('lost'), from.at('base')];
  const far = { ...blob, repositories, content: async () => ({ file: '/nonexistent/blob' }) };
  from.proxy.fault = faultAt(/GET \/v2\/base/, 'drop-midway');
  to.proxy.fault = faultAt(/PUT/, 502, 2);
  expect(await to.pusher.send(to.at('app'), far)).toBe(1_000_000);
  expect(await to.holds('app', blob)).toBe(true);

  from.proxy.fault = faultAt(/GET \/v2\/base/, { status: 200, body: Buffer.alloc(1_000_000) });
  expect((await faultOf(new Pusher(to.client).send(to.at('other'), far))).kind).toBe('damaged');
  to.proxy.fault = faultAt(/POST/, 403);
  expect(await faultOf(new Pusher(to.client).send(to.at('other'), far))).toMatchObject({
    kind: 'refused',
    message: expect.stringContaining(`cannot push to ${to.at('other')}`),
  });
});

test('a lost or damaged blob is a fault of its kind, and a later send starts afresh', async () => {
  const { proxy, pusher, holds, at } = await setUp();
  const blob = blobOf(1000);
  const lost = { ...blob, repositories: [at('cache')], content: async () => undefined };
  expect((await faultOf(pusher.send(at('a'), lost))).kind).toBe('absent');
  for (const size of [999, 1000, 1001]) {
    const content = async () => ({ file: `${folderWith({ blob: Buffer.alloc(size) })}/blob` });
    expect((await faultOf(pusher.send(at('a'), { ...blob, content }))).kind).toBe('damaged');
  }
  proxy.fault = (line) => (line.includes('/v2/closed/') ? 403 : undefined);
  const sends = [
    pusher.send(at('closed'), blob),
    pusher.send(at('a'), lost),
    pusher.send(at('a'), blob),
  ];
  const outcomes = await Promise.all(sends.map((send) => send.catch(({ kind }) => kind)));
  expect(outcomes).toEqual(['refused', 'absent', 1000]);
  expect(await holds('a', blob)).toBe(true);
});

test('an upload that stalls, breaks or is forgotten starts again', async () => {
  const { proxy, pusher, holds, at } = await setUp({ stallMs: 500 });
  for (const fault of ['stall', 'drop', 404]) {
    const blob = blobOf(1_000_000);
    proxy.fault = faultAt(/PUT/, fault);
    expect(await pusher.send(at('a'), blob)).toBe(1_000_000);
    expect(await holds('a', blob)).toBe(true);
  }
});

test('at most six uploads run at once, each to the exact address that it was given', async () => {
  const held = [];
  const host = await serve((request, response) => {
    if (request.method === 'PUT') return held.push([request.resume().url, response]);
    return response
      .writeHead(request.method === 'HEAD' ? 404 : 202, { location: 'up?s=a%20b~' })
      .end();
  });
  const pusher = new Pusher(clientWith());
  const sends = Array.from({ length: 9 }, () => pusher.send(`${host}/a`, blobOf()));
  for (const count of [6, 3]) {
    await vi.waitFor(() => expect(held).toHaveLength(count), { timeout: 10_000 });
    for (const [url, response] of held.splice(0)) {
      expect(url).toMatch(/^\/v2\/a\/blobs\/uploads\/up\?s=a%20b~&digest=sha256%3A\w{64}$/);
      response.writeHead(201).end();
    }
  }
  expect(await Promise.all(sends)).toEqual(Array(9).fill(100));
});
