import { BlockList, isIP } from 'node:net';
import { isLoopback } from './access.js';
import { RegistryFault } from './fault.js';

/** The proxy for a request, by the rules of buildah and other Go programs. */
export function proxyFor(url: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const name = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const address = env[name] || env[name.toLowerCase()];
  if (!address || isLoopback(url.host)) return undefined;
  const exceptions = (env.NO_PROXY || env.no_proxy)?.toLowerCase().split(/[\s,]+/) ?? [];
  if (exceptions.some((exception) => covers(exception, url))) return undefined;
  const whole = address.includes('://') ? address : `http://${address}`;
  if (/^https?:/i.test(whole) && URL.canParse(whole)) return new URL(whole);
  // The value may hold a password, so it is not shown.
  throw new RegistryFault('unsupported', `${name} is not the address of an HTTP or HTTPS proxy`, {
    hint: `write it as http://HOST:PORT, or add ${url.hostname} to NO_PROXY`,
  });
}

/** The host of a URL, without the brackets of an IPv6 address. */
export function bareHost(url: URL): string {
  return url.hostname.replace(/^\[|\]$/g, '');
}

function covers(exception: string, url: URL): boolean {
  const host = bareHost(url);
  if (exception === '*' || exception === host) return true;
  if (exception.includes('/')) return isInNetwork(host, exception);
  const [, name, port] = /^\*?(.+?)(?::(\d+))?$/.exec(exception) ?? [];
  const actualPort = url.port || (url.protocol === 'https:' ? '443' : '80');
  if (name === undefined || (port !== undefined && port !== actualPort)) return false;
  return name === url.hostname || host.endsWith(name.startsWith('.') ? name : `.${name}`);
}

function isInNetwork(host: string, network: string): boolean {
  const [, address, bits] = /^(.+)\/(\d+)$/.exec(network) ?? [];
  const version = isIP(host);
  if (!address || !version || isIP(address) !== version) return false;
  if (Number(bits) > (version === 4 ? 32 : 128)) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(address, Number(bits), family);
  return list.check(host, family);
}
