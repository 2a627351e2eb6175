import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { folderWith } from './files.js';
import { newCertificate, serve, startTokenService } from './servers.js';

const manifestTypes = [
  'application/vnd.oci.image.manifest.v1+json',
  'application/vnd.oci.image.index.v1+json',
  'application/vnd.docker.distribution.manifest.v2+json',
  'application/vnd.docker.distribution.manifest.list.v2+json',
].join(', ');

/**
 * A real registry on loopback, until the test ends. `isSecured` adds TLS and the user tester:secret.
 * `hasTokens` makes it ask for tokens from the service `tokens`, which knows that user too.
 */
export async function startRegistry({
  isSecured = false,
  hasTokens = false,
  allowsDeletion = true,
} = {}) {
  const folder = folderWith();
  const at = (name) => path.join(folder, name);
  const config = {
    version: '0.1',
    log: { level: 'info', accesslog: { disabled: true } },
    storage: { filesystem: { rootdirectory: at('data') }, delete: { enabled: allowsDeletion } },
    http: { addr: '127.0.0.1:0', relativeurls: true },
  };
  const certificate = isSecured ? newCertificate() : undefined;
  if (certificate) {
    writeFileSync(
      at('htpasswd'),
      execFileSync('htpasswd', ['-Bbn', '-C', '4', 'tester', 'secret']),
    );
    config.http.tls = { certificate: certificate.certFile, key: certificate.keyFile };
    config.auth = { htpasswd: { realm: 'tests', path: at('htpasswd') } };
  }
  const tokens = hasTokens ? await startTokenService() : undefined;
  if (tokens) config.auth = { token: tokens.config };
  writeFileSync(at('config.yml'), JSON.stringify(config));
  const server = spawn('docker-registry', ['serve', at('config.yml')], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const closed = new Promise((resolve) => server.on('close', resolve));
  const stop = () => server.kill('SIGKILL') && closed;
  onTestFinished(stop);
  const host = await new Promise((resolve, reject) => {
    server.stderr.on('data', (data) => {
      const [, address] = /listening on (127\.0\.0\.1:\d+)/.exec(data) ?? [];
      if (address) resolve(address);
    });
    closed.then(() => reject(new Error('docker-registry did not start')));
  });
  /** The uploads that were started, and neither finished nor cancelled. */
  const openUploads = () =>
    readdirSync(at('data'), { recursive: true }).filter((file) => file.endsWith('startedat'));
  return {
    host,
    stop,
    openUploads,
    data: at('data'),
    certs: certificate?.certs,
    tokens,
    ...readerOf(host),
  };
}

/** Looks into a plain registry over its own API, without zpipe. */
function readerOf(host) {
  const get = (where) =>
    fetch(`http://${host}/v2/${where}`, { headers: { accept: manifestTypes } });
  return {
    async tags(name) {
      return ((await (await get(`${name}/tags/list`)).json()).tags ?? []).sort();
    },
    /** The manifest with its `digest`, or undefined. */
    async manifest(name, reference) {
      const response = await get(`${name}/manifests/${reference}`);
      const text = await response.text();
      const digest = `sha256:${createHash('sha256').update(text).digest('hex')}`;
      return response.ok ? { ...JSON.parse(text), digest } : undefined;
    },
    async blob(name, digest) {
      return Buffer.from(await (await get(`${name}/blobs/${digest}`)).arrayBuffer());
    },
  };
}

/**
 * A proxy before a plain registry. It notes each request in `requests`, as `METHOD /path`, and counts
 * the bytes of bodies in `uploaded` and `downloaded`. Its `fault(line, request)` may give:
 *
 * - a status, or `{ status, headers, body }`, to answer with;
 * - 'drop' to cut the connection, or 'stall' to say nothing;
 * - 'drop-midway' or 'stall-midway' to do so after the first byte of the registry's answer;
 * - 'no-mount' to take a mount for the start of an upload, as Artifactory does.
 */
export async function startProxy(registry) {
  const proxy = { requests: [], uploaded: 0, downloaded: 0, fault: () => undefined };
  const host = await serve((request, response) => {
    const line = `${request.method} ${request.url}`;
    proxy.requests.push(line);
    const fault = proxy.fault(line, request);
    if (fault === 'drop') return request.socket.destroy();
    if (fault === 'stall') return undefined;
    request.on('data', (chunk) => {
      proxy.uploaded += chunk.length;
    });
    if (fault && typeof fault !== 'string') {
      const { status = fault, headers, body } = fault;
      return request.on('end', () => response.writeHead(status, headers).end(body));
    }
    const { method, headers } = request;
    const url = fault === 'no-mount' ? request.url.split('?')[0] : request.url;
    const onward = http.request(`http://${registry.host}${url}`, { method, headers }, (answer) => {
      response.writeHead(answer.statusCode, answer.headers);
      answer.on('data', (chunk) => {
        proxy.downloaded += chunk.length;
      });
      if (!fault?.endsWith?.('midway')) return answer.pipe(response);
      const then = () => fault === 'drop-midway' && request.socket.destroy();
      return answer.once('data', (chunk) => response.write(chunk.subarray(0, 1), then));
    });
    onward.on('error', () => request.socket.destroy());
    request.on('error', () => onward.destroy());
    return request.pipe(onward);
  });
  return Object.assign(proxy, { host });
}

/** A fault for the first `times` requests that match. */
export function faultAt(pattern, fault, times = 1) {
  let left = times;
  return (line) => (pattern.test(line) && left-- > 0 ? fault : undefined);
}

/** Quay's habit: 401 for a repository, until an upload creates it. */
export function likeQuay() {
  const created = new Set();
  return (line) => {
    const [, method, name] = /^(\w+) \/v2\/(.+?)\/(?:blobs|manifests|tags)\//.exec(line) ?? [];
    if (method === 'POST') created.add(name);
    return name === undefined || created.has(name) ? undefined : 401;
  };
}
