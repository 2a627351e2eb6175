// Small servers on loopback that stand beside a registry, until the test ends.
import { execFileSync } from 'node:child_process';
import { randomUUID, sign, X509Certificate } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { folderWith } from './files.js';

/** Gives the `host:port` of a server. With `tls`, it speaks HTTPS. */
export async function serve(handle, { tls, onConnect } = {}) {
  const server = tls ? https.createServer(tls, handle) : http.createServer(handle);
  if (onConnect) server.on('connect', onConnect);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `127.0.0.1:${server.address().port}`;
}

/** A certificate that is its own authority. The folder `certs` holds it as `ca.crt`. */
export function newCertificate(names = 'IP:127.0.0.1,DNS:registry.test') {
  const folder = folderWith();
  const certs = path.join(folder, 'certs');
  const keyFile = path.join(folder, 'key.pem');
  const certFile = path.join(certs, 'ca.crt');
  mkdirSync(certs);
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2';
  const subject = ['-subj', `/CN=${randomUUID()}`, '-addext', `subjectAltName=${names}`];
  const files = ['-keyout', keyFile, '-out', certFile];
  execFileSync('openssl', [...request.split(' '), ...subject, ...files], { stdio: 'ignore' });
  const [key, cert] = [keyFile, certFile].map((file) => readFileSync(file, 'utf8'));
  return { certs, keyFile, certFile, key, cert };
}

/**
 * A token service for docker-registry. tester:secret and the identity token `refresh-me` may do
 * anything, reader:secret may pull, and a stranger may pull what is under `public/`. It notes the
 * scopes of each request in `requests`. While `expired` is above zero, it gives tokens that have
 * run out, and counts down.
 */
export async function startTokenService() {
  const { key, cert, certFile } = newCertificate();
  const service = { requests: [], expired: 0, expiresIn: 300 };
  const host = await serve(async (request, response) => {
    const query = new URLSearchParams((await text(request)) || request.url.split('?')[1]);
    const scopes = query.getAll('scope').flatMap((scope) => scope.split(' '));
    service.requests.push(scopes.join(' '));
    const login = query.get('refresh_token') ?? atob(request.headers.authorization?.slice(6) ?? '');
    const mayWrite = login === 'tester:secret' || login === 'refresh-me';
    if (login && !mayWrite && login !== 'reader:secret') return response.writeHead(401).end();
    const access = scopes.map((scope) => {
      const [type, name, actions] = scope.split(':');
      const mayRead = login || name.startsWith('public/');
      return { type, name, actions: mayWrite ? actions.split(',') : mayRead ? ['pull'] : [] };
    });
    const now = Math.floor(Date.now() / 1000);
    const exp = now + (service.expired-- > 0 ? -300 : 300);
    const claims = { iss: 'tests', aud: 'tests', nbf: now - 600, exp, jti: randomUUID(), access };
    const token = signed(claims, key, cert);
    const field = request.method === 'POST' ? 'access_token' : 'token';
    return response.end(JSON.stringify({ [field]: token, expires_in: service.expiresIn }));
  });
  const realm = `http://${host}/token`;
  const config = { realm, service: 'tests', issuer: 'tests', rootcertbundle: certFile };
  return Object.assign(service, { config });
}

function signed(claims, key, cert) {
  const header = {
    typ: 'JWT',
    alg: 'ES256',
    x5c: [new X509Certificate(cert).raw.toString('base64')],
  };
  const body = [header, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  const signature = sign('sha256', Buffer.from(body), { key, dsaEncoding: 'ieee-p1363' });
  return `${body}.${signature.toString('base64url')}`;
}

/**
 * A proxy for HTTP_PROXY and HTTPS_PROXY, which takes every request to the loopback server `target`,
 * whatever host it names. It notes `METHOD address login` in `requests`.
 */
export async function startForwardProxy(target, { tls } = {}) {
  const [host, port] = target.split(':');
  const requests = [];
  const note = ({ method, url, headers }) =>
    requests.push(
      `${method} ${url} ${atob(headers['proxy-authorization']?.slice(6) ?? '')}`.trim(),
    );
  const forward = (request, response) => {
    note(request);
    const { method, headers } = request;
    const { pathname, search } = new URL(request.url);
    const onward = http.request(
      { host, port, path: pathname + search, method, headers },
      (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    request.pipe(onward.on('error', () => request.socket.destroy()));
  };
  const onConnect = (request, socket) => {
    note(request);
    const onward = net.connect(port, host, () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
    socket.on('error', () => onward.destroy()).pipe(onward);
    onward.on('error', () => socket.destroy()).pipe(socket);
  };
  return { requests, host: await serve(forward, { tls, onConnect }) };
}
