import { expect, test } from 'vitest';
import { proxyFor } from '../../src/registry/proxies.js';
import { Routes } from '../../src/registry/routes.js';
import { clientWith, faultOf, loginFor, pushImage } from '../support/client.js';
import { folderWith } from '../support/files.js';
import { startRegistry } from '../support/registry.js';
import { newCertificate, serve, startForwardProxy } from '../support/servers.js';

const noTags = (_, response) => response.end('{"tags":[]}');
const outcomeOf = (client, host) =>
  client.tags(`${host}/app`).then(
    () => 'ok',
    ({ kind }) => kind,
  );

test('a certificate is trusted as the options and the folders say', async () => {
  const tls = newCertificate();
  const stranger = newCertificate();
  const host = await serve(noTags, { tls });
  const plain = await serve(noTags);
  const strict = { tls_verify: true };
  for (const [at, values, more, outcome] of [
    [host, {}, {}, 'ok'],
    [host, strict, {}, 'untrusted'],
    [host, { cert_dir: tls.certs }, {}, 'ok'],
    [host, { cert_dir: stranger.certs }, {}, 'untrusted'],
    [host, { cert_dir: `${tls.certs}/none` }, {}, 'untrusted'],
    [host, { cert_dir: stranger.certs, tls_verify: false }, {}, 'ok'],
    [host, strict, { files: { [`.config/containers/certs.d/${host}/ca.crt`]: tls.cert } }, 'ok'],
    [host, strict, { env: { SSL_CERT_FILE: tls.certFile } }, 'ok'],
    [plain, strict, {}, 'untrusted'],
    [plain, { cert_dir: tls.certs }, {}, 'untrusted'],
  ]) {
    const client = clientWith({
      registries: { [at]: values },
      env: { SSL_CERT_FILE: stranger.certFile },
      ...more,
    });
    expect(await outcomeOf(client, at), JSON.stringify([at === host, values, more])).toBe(outcome);
  }
});

test('a client certificate is shown', async () => {
  const [server, user] = [newCertificate(), newCertificate()];
  const host = await serve(noTags, { tls: { ...server, ca: user.cert, requestCert: true } });
  const withFiles = (files) =>
    clientWith({
      registries: { [host]: { cert_dir: folderWith({ 'ca.crt': server.cert, ...files }) } },
    });
  expect(await outcomeOf(withFiles({ 'me.cert': user.cert, 'me.key': user.key }), host)).toBe('ok');
  expect(await outcomeOf(withFiles({}), host)).not.toBe('ok');
  const fault = await faultOf(withFiles({ 'me.cert': user.cert }).tags(`${host}/app`));
  expect(fault.message).toMatch(/unusable certificate.*me\.key/);
});

test('a registry with TLS cannot send a login to a token service without', async () => {
  const tls = newCertificate();
  const seen = [];
  const plain = await serve((request, response) => response.end(String(seen.push(request.url))));
  const challenge = { 'www-authenticate': `Bearer realm="http://${plain}/token"` };
  const host = await serve((_, response) => response.writeHead(401, challenge).end(), { tls });
  const files = { '.docker/config.json': loginFor(host) };
  const client = clientWith({ files, registries: { [host]: { cert_dir: tls.certs } } });
  expect(await outcomeOf(client, host)).toBe('untrusted');
  expect(seen).toEqual([]);
});

// Only the proxy knows registry.test, and takes it to a server on loopback.
test('HTTPS goes through a proxy, with or without TLS of its own, and is still checked', async () => {
  const registry = await startRegistry({ isSecured: true });
  const own = newCertificate();
  const files = { '.docker/config.json': loginFor('registry.test') };
  const trusted = { cert_dir: registry.certs };
  const registries = { 'registry.test': trusted, 'other.test': trusted };
  for (const [scheme, tls] of [
    ['http', undefined],
    ['https', own],
  ]) {
    const proxy = await startForwardProxy(registry.host, { tls });
    const env = { HTTPS_PROXY: `${scheme}://me:p%40ss@${proxy.host}`, SSL_CERT_FILE: own.certFile };
    const client = clientWith({ files, registries, env });
    const { manifest } = await pushImage(client, 'registry.test/app');
    expect(await client.digestOf('registry.test/app:v1')).toBe(manifest.digest);
    expect(proxy.requests).toEqual(['CONNECT registry.test:443 me:p@ss']);
    expect(await outcomeOf(client, 'other.test')).toBe('untrusted');
  }
});

test("a proxy's refusal is not taken for the registry's answer", async () => {
  const onConnect = (_, socket) => socket.end('HTTP/1.1 404 Not Found\r\n\r\n');
  const client = clientWith({ env: { HTTPS_PROXY: await serve(noTags, { onConnect }) } });
  expect(await faultOf(client.manifest('registry.test/app:v1'))).toMatchObject({
    kind: 'unreachable',
    message: expect.stringContaining('the proxy answered 404'),
  });
});

test('another machine is reached over plain HTTP only if the user said so', async () => {
  const proxy = await startForwardProxy((await startRegistry()).host);
  const env = { http_proxy: proxy.host, https_proxy: proxy.host };
  expect(await outcomeOf(clientWith({ env }), 'registry.test')).toBe('untrusted');
  expect(proxy.requests).toEqual(['CONNECT registry.test:443']);
  const conf = '[[registry]]\nlocation = "registry.test"\ninsecure = true';
  for (const options of [
    { registries: { 'registry.test': { tls_verify: false } } },
    { files: { 'registries.conf': conf } },
  ]) {
    await pushImage(clientWith({ env, ...options }), 'registry.test/app');
    expect(proxy.requests.at(-1)).toBe('PUT http://registry.test/v2/app/manifests/v1');
  }
});

test.each([
  ['a.example', 'a.example', false],
  ['b.a.example', 'x, A.example', false],
  ['ba.example', 'a.example', true],
  ['a.example', '.a.example', true],
  ['b.a.example', '*.a.example', false],
  ['a.example', 'a.example:443', false],
  ['a.example:5000', 'a.example:443', true],
  ['192.0.2.7', '192.0.2.0/24', false],
  ['192.0.2.7', '192.0.2.128/25,192.0.2.0/99', true],
  ['[2001:db8::1]', '2001:db8::/32', false],
  ['a.example', '*', false],
  ['localhost:5000', '', false],
])('%s with NO_PROXY=%s has a proxy: %s', (host, NO_PROXY, isProxied) => {
  const proxy = proxyFor(new URL(`https://${host}`), {
    HTTPS_PROXY: 'proxy.example:3128',
    NO_PROXY,
  });
  expect(proxy?.href).toBe(isProxied ? 'http://proxy.example:3128/' : undefined);
});

test('registries.conf routes by the longest prefix, and a drop-in replaces an entry', () => {
  const HOME = folderWith({
    '.config/containers/registries.conf': `
      [[registry]]
      prefix = "a.example"
      location = "moved.example/a"
      mirror = [
        {location = "digests.example", pull-from-mirror = "digest-only"},
        {location = "tags.example", pull-from-mirror = "tag-only"},
      ]
      [[registry]]
      prefix = "a.example/team"
      location = "old.example"
      [[registry]]
      prefix = "*.b.example"
      blocked = true`,
    '.config/containers/registries.conf.d/1.conf':
      '[[registry]]\nprefix = "a.example/team"\nlocation = "new.example"',
    'broken.conf': '[[registry]]\nblocked = "yes"',
  });
  const routes = new Routes({ HOME });
  const names = (name) => routes.forReading(name).map((route) => route.name);
  expect(names('a.example/teams:1')).toEqual(['tags.example/teams:1', 'moved.example/a/teams:1']);
  expect(names('a.example/x@sha256:0')).toEqual([
    'digests.example/x@sha256:0',
    'moved.example/a/x@sha256:0',
  ]);
  expect(names('a.example/x')).toHaveLength(3);
  expect(names('a.example/team/x:1')).toEqual(['new.example/x:1']);
  expect(routes.direct('c.b.example:5000/x').isBlocked).toBe(true);
  expect(routes.direct('cb.example/x.b.example').isBlocked).toBe(false);
  const broken = { HOME, CONTAINERS_REGISTRIES_CONF: `${HOME}/broken.conf` };
  expect(() => new Routes(broken)).toThrow(/broken.conf is not valid.*blocked/);
});
