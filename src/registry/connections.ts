import { Agent, request } from 'node:http';
import { isLoopback } from './access.js';
import type { Certificates } from './certificates.js';
import { exchange, type Open, type Request } from './exchange.js';
import { bareHost, proxyFor } from './proxies.js';
import type { Reply } from './replies.js';

export interface Settings {
  readonly host: string;
  /** Whether TLS is required. Undefined where the user has not said. */
  readonly verifies: boolean | undefined;
  readonly certDir: string | undefined;
  readonly env: NodeJS.ProcessEnv;
  readonly stallMs: number;
}

/** The connections of one registry: to itself, its token service and wherever it keeps blobs. */
export class Connections {
  readonly #byOrigin = new Map<string, Promise<Open>>();
  readonly #agents: Agent[] = [];
  #certificates: Certificates | undefined;

  constructor(private readonly settings: Settings) {}

  /** Whether `host` may be reached over plain HTTP, or with a certificate that nobody vouches for. */
  mayBeInsecure(host: string): boolean {
    const { verifies, certDir, host: registry } = this.settings;
    if (verifies !== undefined) return !verifies;
    return !certDir && isLoopback(registry) && isLoopback(host);
  }

  async send(url: URL, asked: Request): Promise<Reply> {
    const open = this.#byOrigin.get(url.origin) ?? this.#openerFor(url);
    this.#byOrigin.set(url.origin, open);
    const { host, stallMs } = this.settings;
    return exchange(url, asked, { host, stallMs, open: await open });
  }

  close(): void {
    for (const agent of this.#agents) agent.destroy();
  }

  async #openerFor(url: URL): Promise<Open> {
    const certificates = url.protocol === 'https:' ? await this.#loadCertificates() : undefined;
    const agent =
      (await this.#proxyAgent(url)) ?? certificates?.newAgent() ?? new Agent({ keepAlive: true });
    this.#agents.push(agent);
    const verifies = !this.mayBeInsecure(url.host);
    const open: Open = certificates?.openerFor(bareHost(url), { verifies }) ?? request;
    return (target, options) => open(target, { ...options, agent });
  }

  async #proxyAgent(url: URL): Promise<Agent | undefined> {
    const proxy = proxyFor(url, this.settings.env);
    if (!proxy) return undefined;
    const { proxyAgent } = await import('./proxy-agents.js');
    const certificates = proxy.protocol === 'https:' ? await this.#loadCertificates() : undefined;
    return proxyAgent(url, proxy, certificates?.verifying);
  }

  async #loadCertificates(): Promise<Certificates> {
    const { Certificates } = await import('./certificates.js');
    const { host, certDir, env } = this.settings;
    this.#certificates ??= new Certificates(host, certDir, env);
    return this.#certificates;
  }
}
