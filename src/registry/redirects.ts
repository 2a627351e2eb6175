import type { Connections } from './connections.js';
import type { Request } from './exchange.js';
import { RegistryFault } from './fault.js';
import { type Reply, remarksOf, targetOf } from './replies.js';

const mostRedirects = 10;

export interface Followed extends Request {
  /** The only origin that gets `Authorization`. */
  readonly home: string;
  /** A blob is checked against its digest, so it may come over plain HTTP. */
  readonly isBlob?: boolean | undefined;
  /** The body holds a credential, and must stay at `home` too. */
  readonly isSecret?: boolean | undefined;
}

/** Sends a request, and again wherever it is redirected. */
export async function follow(
  connections: Connections,
  start: URL,
  request: Followed,
): Promise<Reply> {
  const { authorization, ...anonymous } = request.headers ?? {};
  const isRead = request.method === 'GET' || request.method === 'HEAD';
  const redirects = isRead ? [301, 302, 303, 307, 308] : [301, 302, 307, 308];
  let url = start;
  for (let hops = 0; hops <= mostRedirects; hops++) {
    const isHome = url.origin === request.home;
    if (url.protocol === 'http:' && !connections.mayBeInsecure(url.host) && !request.isBlob) {
      throw new RegistryFault(
        'untrusted',
        `the registry points to ${url.origin}, which is plain HTTP`,
        {
          hint: 'have it give HTTPS addresses, or set "tls_verify: false" for it under "registries"',
        },
      );
    }
    const headers = isHome && authorization ? { ...anonymous, authorization } : anonymous;
    const reply = await connections.send(url, { ...request, headers });
    if (!redirects.includes(reply.status)) return reply;
    await remarksOf(reply);
    url = targetOf(reply, reply.header('location'));
    if (request.isSecret && url.origin !== request.home) {
      throw new RegistryFault('untrusted', `${start.host} wants a login sent on to ${url.host}`);
    }
  }
  throw new RegistryFault('other', `${start.host} redirects without end`);
}
