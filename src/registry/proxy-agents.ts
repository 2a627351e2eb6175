import type { Agent } from 'node:http';
import type { SecureContext } from 'node:tls';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';

/** Connections to `url` through a proxy. `secureContext` is for a proxy that itself has TLS. */
export function proxyAgent(url: URL, proxy: URL, secureContext: SecureContext | undefined): Agent {
  const options = { keepAlive: true, ...(secureContext && { secureContext }) };
  return url.protocol === 'https:'
    ? new HttpsProxyAgent(proxy, options)
    : new HttpProxyAgent(proxy, options);
}
