import * as z from 'zod';
import { parseJson } from '../oci/manifest.js';
import type { Credential } from './credential-helper.js';
import { basicOf } from './credentials.js';
import type { Request } from './exchange.js';
import { RegistryFault } from './fault.js';
import type { Challenge } from './headers.js';
import { bytesOf, faultOfReply, isSuccess, type Reply } from './replies.js';

const grantSchema = z.object({
  token: z.string().nullish(),
  access_token: z.string().nullish(),
  expires_in: z.number().positive().catch(60),
});

interface Token {
  /** The value of `Authorization`. */
  readonly header: string;
  readonly renewAt: number;
}

interface Wanted {
  readonly challenge: Challenge;
  readonly scopes: readonly string[];
  readonly credential: Credential | undefined;
}

/** The tokens of one registry. Each is fetched once for all who wait, and renewed before it ends. */
export class Tokens {
  readonly #byScopes = new Map<string, Promise<Token>>();

  constructor(
    private readonly host: string,
    private readonly send: (url: URL, request: Request) => Promise<Reply>,
  ) {}

  /** The value of `Authorization`. `rejected` is one that the registry has just turned down. */
  async header(wanted: Wanted, rejected: string | undefined): Promise<string> {
    const key = wanted.scopes.join(' ');
    const known = this.#byScopes.get(key);
    const token = known && (await known);
    if (token && token.header !== rejected && Date.now() < token.renewAt) return token.header;
    const newer = this.#byScopes.get(key);
    if (newer && newer !== known) return (await newer).header;
    const fetching = this.#fetch(wanted);
    this.#byScopes.set(key, fetching);
    fetching.catch(() => this.#byScopes.delete(key));
    return (await fetching).header;
  }

  async #fetch(wanted: Wanted): Promise<Token> {
    const askedAt = Date.now();
    const reply = await this.#ask(wanted);
    if (!isSuccess(reply)) {
      const { kind, reason, details } = await faultOfReply(reply, this.host);
      // A token service's 404 does not say that an image is absent, and OAuth refuses with 400.
      const own = reply.status === 400 ? 'refused' : kind === 'absent' ? 'other' : kind;
      throw new RegistryFault(own, `the token service at ${reason}`, details);
    }
    const grant = parseJson(grantSchema, String(await bytesOf(reply)));
    const token = grant?.token || grant?.access_token;
    if (!grant || !token || !/^[!-~]+$/.test(token)) {
      throw new RegistryFault('other', `the token service at ${reply.url.host} gave no token`);
    }
    const lifeMs = grant.expires_in * 1000;
    return { header: `Bearer ${token}`, renewAt: askedAt + lifeMs - Math.min(lifeMs / 4, 30_000) };
  }

  #ask({ challenge: { parameters }, scopes, credential }: Wanted): Promise<Reply> {
    const realm = parameters.get('realm');
    if (!realm || !/^https?:/i.test(realm) || !URL.canParse(realm)) {
      throw new RegistryFault('other', `${this.host} wants a token, and does not say from where`);
    }
    const url = new URL(realm);
    const service = parameters.get('service');
    if (credential && 'identityToken' in credential) {
      const form = new URLSearchParams({
        grant_type: 'refresh_token',
        refresh_token: credential.identityToken,
        client_id: 'zpipe',
        scope: scopes.join(' '),
        ...(service && { service }),
      });
      const bytes = Buffer.from(form.toString());
      const headers = { 'content-type': 'application/x-www-form-urlencoded' };
      return this.send(url, {
        method: 'POST',
        headers,
        body: { size: bytes.length, open: () => [bytes] },
      });
    }
    if (service) url.searchParams.set('service', service);
    if (credential) url.searchParams.set('account', credential.username);
    for (const scope of scopes) url.searchParams.append('scope', scope);
    const headers = credential && { authorization: `Basic ${basicOf(credential)}` };
    return this.send(url, { method: 'GET', headers });
  }
}
