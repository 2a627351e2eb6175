import { fullName, repositoryOf } from '../dockerfile/reference.js';
import type { Digest } from '../oci/digest.js';
import type { Descriptor, Manifest } from '../oci/manifest.js';
import { hostOf, type Registries } from './access.js';
import { isFault, RegistryFault } from './fault.js';
import type { Handover } from './handover.js';
import type { Repository } from './repository.js';
import { type Patience, retrying, unlessAborted, usualPatience } from './retries.js';
import type { Session } from './session.js';
import { consumed, counted } from './verified.js';

interface ReadOptions {
  /** Follows the mirrors and rewritten locations of registries.conf, as a pull would. */
  readonly mirrors?: boolean | undefined;
}

interface ManifestOptions extends ReadOptions {
  /** What the name had before. If a HEAD request says that it still has, nothing is downloaded. */
  readonly known?: Manifest | undefined;
}

interface StreamOptions extends ReadOptions {
  /** Gets the bytes read so far, which start again from zero on a retry. */
  readonly onProgress?: ((bytes: number) => void) | undefined;
}

/**
 * Talks to registries. A `repository` is `host/path`, and a `name` adds `:tag` or `@digest`.
 * Failures are RegistryFaults. Nothing is loaded or read before the first call.
 */
export class RegistryClient {
  #shared: { session?: Promise<Session> | undefined } = {};

  constructor(
    readonly registries: Registries,
    private readonly env: NodeJS.ProcessEnv,
    private readonly signal?: AbortSignal,
    private readonly patience: Patience = usualPatience,
  ) {}

  /** Undefined if the registry has none. */
  manifest(name: string, options: ManifestOptions = {}): Promise<Manifest | undefined> {
    const { known } = options;
    const read = async (at: Repository, reference: string): Promise<Manifest> =>
      known && (await at.stillHas(reference, known.digest)) ? known : at.manifest(reference);
    return this.within(name, `read ${name}`, read, options).catch(unlessAbsent);
  }

  /** What the registry itself has under a name that is about to be pushed. */
  digestOf(name: string): Promise<Digest | undefined> {
    return this.within(name, `look up ${name}`, (at, reference) => at.digestOf(reference));
  }

  /** `knowsSubject` says that the registry lists the manifest as a referrer by itself. */
  async putManifest(name: string, manifest: Manifest): Promise<{ knowsSubject: boolean }> {
    const put = (): Promise<{ knowsSubject: boolean }> =>
      this.within(name, `push ${name}`, (at, tag) => at.putManifest(tag, manifest));
    // A registry may not see a blob that has just arrived, or that another client is sending too.
    const pausesMs = { absent: this.patience.pausesMs.transient?.slice(0, 3) ?? [] };
    try {
      return await retrying(put, { ...this.patience, pausesMs }, this.signal);
    } catch (error) {
      // Some registries refuse to write an immutable tag again, even with what it already has.
      if (!isFault(error, 'other', 'refused') || error.status === 401) throw error;
      if ((await this.digestOf(name).catch(() => undefined)) !== manifest.digest) throw error;
      return { knowsSubject: false };
    }
  }

  async hasBlob(repository: string, digest: Digest): Promise<boolean> {
    const finding = this.within(repository, `read ${repository}`, (at) => at.findBlob(digest));
    return (await finding.then(() => true, unlessAbsent)) ?? false;
  }

  readBlob(repository: string, blob: Descriptor, options: ReadOptions = {}): Promise<Buffer> {
    const collect = async (bytes: AsyncIterable<Buffer>): Promise<Buffer> => {
      const chunks: Buffer[] = [];
      for await (const chunk of bytes) chunks.push(chunk);
      return Buffer.concat(chunks);
    };
    return this.streamBlob(repository, blob, collect, options);
  }

  /** The bytes throw at their end if the digest is wrong. `consume` is called afresh on a retry. */
  streamBlob<T>(
    repository: string,
    blob: Descriptor,
    consume: (bytes: AsyncIterable<Buffer>) => Promise<T>,
    options: StreamOptions = {},
  ): Promise<T> {
    const read = async (at: Repository): Promise<T> =>
      consumed(counted(await at.blob(blob), options.onProgress), consume);
    return this.within(repository, `read ${repository}@${blob.digest}`, read, options);
  }

  /** Throws unless an upload would be let in. It starts one, and cancels it. */
  checkPush(repository: string): Promise<void> {
    return this.within(repository, `push to ${repository}`, async (at) =>
      at.cancelUpload(await at.startUpload()),
    );
  }

  /** Empty for a repository that does not exist. */
  async tags(repository: string): Promise<string[]> {
    const listing = this.within(repository, `list the tags of ${repository}`, (at) => at.tags());
    return (await listing.catch(unlessAbsent)) ?? [];
  }

  /** Every tag of the manifest goes with it. One that is already gone is no fault. */
  async deleteManifest(repository: string, digest: Digest): Promise<void> {
    const doing = `delete ${repository}@${digest}`;
    await this.within(repository, doing, (at) => at.deleteManifest(digest)).catch(unlessAbsent);
  }

  /** A file in `folder` for `buildah pull --authfile`, if buildah would not find the login itself. */
  async authFileFor(name: string, folder: string): Promise<string | undefined> {
    const { routes, credentials } = await this.#session();
    const sources = routes.forReading(fullName(name, 'docker.io'));
    const repositories = sources.map((route) => repositoryOf(route.name, 'docker.io'));
    return unlessAborted(credentials.writeFor(repositories, folder), this.signal);
  }

  /** Writes into `folder` what a program that reads DOCKER_CONFIG needs to push to a repository. */
  async handOver(repository: string, folder: string): Promise<Handover> {
    const session = await this.#session();
    const settings = session.settingsFor(hostOf(repository), session.routes.direct(repository));
    const { credential } = await unlessAborted(session.credentials.for(repository), this.signal);
    return (await import('./handover.js')).handOver(settings, credential, folder);
  }

  /** A client with the same connections and tokens, which no abort stops. */
  withoutSignal(): RegistryClient {
    const client = new RegistryClient(this.registries, this.env, undefined, this.patience);
    client.#shared = this.#shared;
    return client;
  }

  /** Ends the connections, which `withoutSignal` shares. A later call opens new ones. */
  close(): void {
    this.#shared.session?.then((session) => session.close()).catch(() => {});
    this.#shared.session = undefined;
  }

  /** Does `work` in the repository of `name`, with retries. A fault reads "cannot `doing`". */
  async within<T>(
    name: string,
    doing: string,
    work: (repository: Repository, reference: string) => Promise<T>,
    { mirrors = false }: ReadOptions = {},
  ): Promise<T> {
    try {
      const session = await this.#session();
      const routes = mirrors ? session.routes.forReading(name) : [session.routes.direct(name)];
      const attempt = async (): Promise<T> => {
        let fault: RegistryFault | undefined;
        for (const route of routes) {
          try {
            return await work(...session.open(route, this.signal));
          } catch (error) {
            if (!(error instanceof RegistryFault)) throw error;
            // Where only mirrors are allowed, the last of them has the answer.
            if (!fault || error.kind !== 'blocked') fault = error;
          }
        }
        throw fault;
      };
      return await retrying(attempt, this.patience, this.signal);
    } catch (error) {
      throw error instanceof RegistryFault ? error.during(doing) : error;
    }
  }

  #session(): Promise<Session> {
    this.#shared.session ??= import('./session.js').then(
      ({ Session }) => new Session(this.registries, this.env, this.patience.stallMs),
    );
    return this.#shared.session;
  }
}

function unlessAbsent(error: unknown): undefined {
  if (isFault(error, 'absent')) return undefined;
  throw error;
}
