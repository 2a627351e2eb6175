import { setMaxListeners } from 'node:events';
import { parseReference, repositoryOf, tagFault } from '../dockerfile/reference.js';
import { isDigest } from '../oci/digest.js';
import { hostOf, type Registries } from './access.js';
import type { Settings } from './connections.js';
import { Credentials } from './credentials.js';
import { Endpoint } from './endpoint.js';
import { RegistryFault } from './fault.js';
import { Repository } from './repository.js';
import { type Route, Routes } from './routes.js';

/** What clients share: settings, credentials, tokens and connections. */
export class Session {
  readonly routes: Routes;
  readonly credentials: Credentials;
  readonly #endpoints = new Map<string, Endpoint>();
  readonly #closing = new AbortController();

  constructor(
    private readonly registries: Registries,
    private readonly env: NodeJS.ProcessEnv,
    private readonly stallMs: number,
  ) {
    const { signal } = this.#closing;
    setMaxListeners(0, signal);
    this.routes = new Routes(env);
    this.credentials = new Credentials(registries, this.routes.credentialHelpers, { env, signal });
  }

  /** The repository at the end of a route, and the tag or digest to ask it for. */
  open(route: Route, signal: AbortSignal | undefined): [Repository, string] {
    const repository = repositoryOf(route.name, 'docker.io');
    const host = hostOf(repository);
    if (route.isBlocked) {
      throw new RegistryFault('blocked', `${repository} is blocked in registries.conf`, {
        hint: "use another registry, or ask this machine's administrator",
      });
    }
    const { tag = 'latest', digest } = parseReference(route.name);
    const mistake = URL.canParse(`https://${host}`) ? tagFault(`${repository}:${tag}`) : 'bad host';
    if (mistake) throw new RegistryFault('other', `that is not an image's name: ${mistake}`);
    if (digest !== undefined && !isDigest(digest)) {
      throw new RegistryFault('unsupported', 'a digest must be sha256: and 64 hex digits');
    }
    // Every request that is under way listens to the signal.
    if (signal) setMaxListeners(0, signal);
    const path = repository.slice(host.length + 1);
    return [new Repository(this.#endpoint(host, route), path, signal), digest ?? tag];
  }

  close(): void {
    this.#closing.abort();
  }

  settingsFor(host: string, { isInsecure }: Route): Settings {
    const { tls_verify, cert_dir: certDir } = this.registries.get(host)?.values ?? {};
    const verifies = tls_verify ?? (isInsecure ? false : undefined);
    return { host, verifies, certDir, env: this.env, stallMs: this.stallMs };
  }

  #endpoint(host: string, route: Route): Endpoint {
    const settings = this.settingsFor(host, route);
    const key = `${host} ${settings.verifies}`;
    const endpoint =
      this.#endpoints.get(key) ?? new Endpoint(settings, this.credentials, this.#closing.signal);
    this.#endpoints.set(key, endpoint);
    return endpoint;
  }
}
