import { isLoopback } from './access.js';
import { Connections, type Settings } from './connections.js';
import { basicOf, type Credentials } from './credentials.js';
import type { Request } from './exchange.js';
import { RegistryFault } from './fault.js';
import { type Challenge, parseChallenges } from './headers.js';
import { follow } from './redirects.js';
import { faultOfReply, type Reply, remarksOf } from './replies.js';
import { unlessAborted } from './retries.js';
import { Tokens } from './tokens.js';

export interface Call extends Request {
  /** The repository's path, without the host. */
  readonly path: string;
  /** What follows `/v2/PATH/`, or an address that the registry gave. */
  readonly target: string | URL;
  readonly actions: 'pull' | 'pull,push' | 'delete';
  /** The path of a second repository that is read, for a mount. */
  readonly from?: string | undefined;
  readonly isBlob?: boolean | undefined;
}

/** One registry. Its first replies tell whether it has TLS and how to log in, so it gets no ping. */
export class Endpoint {
  readonly #host: string;
  readonly #connections: Connections;
  readonly #tokens: Tokens;
  /** Where the registry may be, the likelier first. One is left once it has answered. */
  #origins: readonly [string, string?];
  #challenge: Challenge | undefined;

  constructor(
    settings: Settings,
    private readonly credentials: Credentials,
    closing: AbortSignal,
  ) {
    const { host } = settings;
    this.#host = host;
    this.#connections = new Connections(settings);
    closing.addEventListener('abort', () => this.#connections.close());
    this.#tokens = new Tokens(host, (url, request) => {
      const isSecret = request.body !== undefined;
      return follow(this.#connections, url, {
        ...request,
        home: url.origin,
        isSecret,
        signal: closing,
      });
    });
    const server = host === 'docker.io' ? 'registry-1.docker.io' : host;
    const secure = new URL(`https://${server}`).origin;
    const plain = new URL(`http://${server}`).origin;
    if (!this.#connections.mayBeInsecure(host)) this.#origins = [secure];
    else this.#origins = isLoopback(host) ? [plain, secure] : [secure, plain];
  }

  /** Whether the registry takes a password itself, and so has no repository to hide with a 401. */
  get wantsPassword(): boolean {
    return this.#challenge?.scheme === 'basic';
  }

  /** Makes a call, and logs in where the registry asks for it. */
  async call(call: Call): Promise<Reply> {
    const { path, actions, from, signal } = call;
    const scopes = [`repository:${path}:${actions}`, ...(from ? [`repository:${from}:pull`] : [])];
    let rejected: string | undefined;
    let authorization = await unlessAborted(this.#authorization(path, scopes, rejected), signal);
    for (;;) {
      const headers = { ...call.headers, ...(authorization && { authorization }) };
      const reply = await this.#reach({ ...call, headers });
      const challenge = this.#challengeIn(reply);
      if (!challenge || rejected) return reply;
      this.#challenge = challenge;
      rejected = authorization;
      // A token was turned down: it has run out, or the registry has its own word for the right.
      const asked = (rejected && challenge.parameters.get('scope')?.split(' ')) || [];
      const wider = [...new Set([...scopes, ...asked])];
      const kept = await buffered(reply);
      authorization = await unlessAborted(this.#authorization(path, wider, rejected), signal);
      if (authorization === rejected && challenge.scheme === 'basic') return kept;
    }
  }

  /** The fault in a failed reply. A refusal says why a credential could not be had. */
  async faultIn(reply: Reply, path: string): Promise<RegistryFault> {
    const fault = await faultOfReply(reply, this.#host);
    if (fault.kind !== 'refused') return fault;
    const { problem } = await this.credentials.for(`${this.#host}/${path}`);
    if (!problem) return fault;
    const hint = `${problem}; mend that, or ${fault.hint}`;
    return new RegistryFault(fault.kind, fault.reason, { ...fault.details, hint });
  }

  /** Only the registry itself may ask for a login, and not a host that it redirects to. */
  #challengeIn(reply: Reply): Challenge | undefined {
    if (reply.status !== 401 || reply.url.origin !== this.#origins[0]) return undefined;
    const header = reply.header('www-authenticate');
    const offered = header ? parseChallenges(header) : [];
    const named = (name: string): Challenge | undefined =>
      offered.find(({ scheme }) => scheme === name);
    return named('bearer') ?? named('basic');
  }

  async #authorization(
    path: string,
    scopes: readonly string[],
    rejected: string | undefined,
  ): Promise<string | undefined> {
    const challenge = this.#challenge;
    if (!challenge) return undefined;
    const { credential } = await this.credentials.for(`${this.#host}/${path}`);
    if (challenge.scheme === 'bearer') {
      return this.#tokens.header({ challenge, scopes, credential }, rejected);
    }
    return credential && 'password' in credential ? `Basic ${basicOf(credential)}` : undefined;
  }

  async #reach(call: Call): Promise<Reply> {
    const [first, second] = this.#origins;
    const at = async (home: string): Promise<Reply> => {
      const { path, target } = call;
      const url = target instanceof URL ? target : new URL(`${home}/v2/${path}/${target}`);
      const reply = await follow(this.#connections, url, { ...call, home });
      // A server with TLS answers plain HTTP with 400, or with a redirect to HTTPS.
      if (second && reply.url.origin === second) this.#origins = [second];
      else if (reply.status !== 400) this.#origins = [home];
      return reply;
    };
    if (!second) return at(first);
    const reply = await at(first).catch((error) => at(second).catch(() => Promise.reject(error)));
    if (reply.status !== 400 || reply.url.origin !== first) return reply;
    const kept = await buffered(reply);
    return at(second).catch(() => kept);
  }
}

/** Frees the connection of a failed reply that may still be needed. */
async function buffered(reply: Reply): Promise<Reply> {
  const remarks = Buffer.from(await remarksOf(reply));
  async function* body(): AsyncGenerator<Buffer> {
    yield remarks;
  }
  return { ...reply, body: body() };
}
