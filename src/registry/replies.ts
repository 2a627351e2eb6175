import * as z from 'zod';
import { messageOf, systemCode } from '../errors/errors.js';
import { oneLine } from '../errors/printable.js';
import { parseJson } from '../oci/manifest.js';
import { type FaultKind, RegistryFault } from './fault.js';
import { retryAfterMs } from './headers.js';

/** A reply, whose body must be read or discarded to free its connection. */
export interface Reply {
  readonly url: URL;
  readonly status: number;
  readonly body: AsyncIterable<Buffer>;
  header(name: string): string | undefined;
}

/** No manifest, token or page of tags is this large. */
const largestDocument = 32 * 2 ** 20;

export async function bytesOf({ body }: Reply, limit = largestDocument): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > limit) throw new RegistryFault('other', 'the reply is too large');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The body of a reply whose status already says what matters. Empty if it cannot be had. */
export function remarksOf(reply: Reply): Promise<string> {
  return bytesOf(reply, 2 ** 16).then(String, () => '');
}

export function isSuccess({ status }: Reply): boolean {
  return status >= 200 && status < 300;
}

/** Where a `Location` or a `Link` points. It may be relative. */
export function targetOf(reply: Reply, address: string | undefined): URL {
  const url = address && URL.canParse(address, reply.url.href) && new URL(address, reply.url);
  if (url && /^https?:$/.test(url.protocol)) return url;
  throw new RegistryFault('other', `${reply.url.host} answered ${reply.status} with no address`);
}

const errorsSchema = z.object({
  errors: z.array(z.object({ code: z.string().catch(''), message: z.string().catch('') })),
});

const kindsOfCodes: readonly (readonly [string, FaultKind])[] = [
  ['DENIED', 'refused'],
  ['UNAUTHORIZED', 'refused'],
  ['TOOMANYREQUESTS', 'transient'],
  // The registry has lost an upload that was under way, and a new one may succeed.
  ['BLOB_UPLOAD_UNKNOWN', 'transient'],
  ['BLOB_UPLOAD_INVALID', 'transient'],
  ['MANIFEST_BLOB_UNKNOWN', 'absent'],
  ['BLOB_UNKNOWN', 'absent'],
  ['DIGEST_INVALID', 'damaged'],
  ['UNSUPPORTED', 'unsupported'],
];

function kindOf(status: number, codes: readonly string[]): FaultKind {
  if (status === 401 || status === 403) return 'refused';
  if (status === 405 || status === 415 || status === 501) return 'unsupported';
  if (status === 408 || status === 429 || status >= 500) return 'transient';
  const named = kindsOfCodes.find(([code]) => codes.includes(code))?.[1];
  return named ?? (status === 404 ? 'absent' : 'other');
}

/** The fault in a failed reply from the registry `host`. The words of a message never decide. */
export async function faultOfReply(reply: Reply, host: string): Promise<RegistryFault> {
  const { status } = reply;
  const errors = parseJson(errorsSchema, await remarksOf(reply))?.errors ?? [];
  const codes = errors.map(({ code }) => code);
  const kind = kindOf(status, codes);
  const said = oneLine([...new Set(errors.map(({ code, message }) => message || code))].join('; '));
  const reason = `${reply.url.host} answered ${status}${said && ` (${said})`}`;
  if (status === 407) return new RegistryFault(kind, reason, { status, hint: proxyHint });
  const wait = retryAfterMs(reply.header('retry-after'));
  const hint =
    wait && kind === 'transient'
      ? `it asks you to wait ${Math.ceil(wait / 1000)} seconds`
      : hintFor(kind, host);
  return new RegistryFault(kind, reason, { status, hint, retryAfterMs: wait });
}

const proxyHint = 'check the user and the password in HTTPS_PROXY or HTTP_PROXY';
const unreachable = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|EADDRNOTAVAIL)$/;
const untrusted = /CERT|^UNABLE_TO_|^INVALID_(CA|PURPOSE)$|^ERR_(TLS|SSL)_|^EPROTO$/;

/** The fault in a failed connection to `url`, made for the registry `host`. */
export function faultOfConnection(error: unknown, url: URL, host: string): RegistryFault {
  if (error instanceof RegistryFault) return error;
  const code = systemCode(error) ?? 'unknown';
  const fault = (kind: FaultKind, reason: string): RegistryFault =>
    new RegistryFault(kind, reason, { hint: hintFor(kind, host) });
  if (unreachable.test(code)) return fault('unreachable', `${url.host} is not reachable (${code})`);
  const why = code === 'EPROTO' ? 'it does not seem to speak HTTPS' : oneLine(messageOf(error));
  if (untrusted.test(code))
    return fault('untrusted', `no trusted connection to ${url.host}: ${why}`);
  return fault('transient', `the connection to ${url.host} failed: ${why || code}`);
}

export function faultOfTunnel(status: number, url: URL): RegistryFault {
  const reason = `the proxy answered ${status} when asked for ${url.host}`;
  const hint = status === 407 ? proxyHint : 'check HTTPS_PROXY and NO_PROXY';
  return new RegistryFault(status >= 500 ? 'transient' : 'unreachable', reason, { hint });
}

function hintFor(kind: FaultKind, host: string): string | undefined {
  if (kind === 'refused') {
    return `log in with \`buildah login ${host}\` or \`docker login ${host}\`, and check your rights there`;
  }
  if (kind === 'untrusted') return `set "cert_dir" or "tls_verify" under "registries", for ${host}`;
  return kind === 'transient' || kind === 'unreachable' ? 'run again once it is back' : undefined;
}
