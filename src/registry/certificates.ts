import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:https';
import path from 'node:path';
import tls, { type ConnectionOptions, type SecureContext } from 'node:tls';
import { messageOf } from '../errors/errors.js';
import { oneLine } from '../errors/printable.js';
import { isDirectory, isFile } from '../source/file.js';
import { namesIn } from '../state/state.js';
import { homeOf } from './access.js';
import type { Open } from './exchange.js';
import { RegistryFault } from './fault.js';

const systemBundles = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** The paths of two PEM files. */
export interface ClientCertificate {
  readonly cert: string;
  readonly key: string;
}

/** The authorities that one registry's connections trust, and the certificate that they show. */
export class Certificates {
  readonly #folder: string | undefined;
  #verifying: SecureContext | undefined;

  constructor(
    host: string,
    certDir: string | undefined,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    if (certDir !== undefined && !isDirectory(certDir)) {
      const hint = `correct "cert_dir" under "registries", for ${host}`;
      throw new RegistryFault('untrusted', `there is no folder ${certDir}`, { hint });
    }
    const roots = [path.join(homeOf(env), '.config/containers'), '/etc/containers', '/etc/docker'];
    this.#folder =
      certDir ?? roots.map((root) => path.join(root, 'certs.d', host)).find(isDirectory);
  }

  newAgent(): Agent {
    return new Agent({ keepAlive: true });
  }

  get verifying(): SecureContext {
    this.#verifying ??= this.#context(() => this.authorities());
    return this.#verifying;
  }

  /** In PEM. */
  authorities(): string[] {
    return [...systemAuthorities(this.env), ...this.#files('.crt').map(read)];
  }

  client(): ClientCertificate | undefined {
    const [cert] = this.#files('.cert');
    return cert === undefined ? undefined : { cert, key: cert.replace(/cert$/, 'key') };
  }

  /** Starts requests to `host`. Without `verifies`, no time goes to reading authorities. */
  openerFor(host: string, { verifies }: { verifies: boolean }): Open {
    const secure = {
      secureContext: verifies ? this.verifying : this.#context(() => []),
      rejectUnauthorized: verifies,
      // Through a proxy, Node would check the certificate of an IP address against "localhost".
      checkServerIdentity: (_, certificate) => tls.checkServerIdentity(host, certificate),
    } satisfies ConnectionOptions;
    return (url, options) => request(url, { ...options, ...secure });
  }

  #context(authorities: () => string[]): SecureContext {
    try {
      const own = this.client();
      const pair = own && { cert: read(own.cert), key: read(own.key) };
      return tls.createSecureContext({ ca: authorities(), ...pair });
    } catch (error) {
      throw new RegistryFault('untrusted', `unusable certificate: ${oneLine(messageOf(error))}`, {
        hint: this.#folder && `${this.#folder} must hold PEM files, and NAME.key for NAME.cert`,
      });
    }
  }

  #files(ending: string): string[] {
    return filesIn(this.#folder).filter((file) => file.endsWith(ending));
  }
}

/** Node has its own list, which lacks what an administrator added to the system's. */
function systemAuthorities(env: NodeJS.ProcessEnv): string[] {
  const bundle = env.SSL_CERT_FILE || (process.platform === 'linux' && systemBundles.find(isFile));
  const folders = env.SSL_CERT_DIR?.split(path.delimiter) ?? [];
  const files = [bundle, env.NODE_EXTRA_CA_CERTS, ...folders.flatMap(filesIn)];
  return [
    ...(bundle ? [] : tls.rootCertificates),
    ...files.flatMap((file) => (file && isFile(file) ? [read(file)] : [])),
  ];
}

function filesIn(folder: string | undefined): string[] {
  if (!folder) return [];
  return namesIn(folder)
    .sort()
    .map((name) => path.join(folder, name));
}

function read(file: string): string {
  return readFileSync(file, 'utf8');
}
