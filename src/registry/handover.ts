// Gives another program the access to a registry that zpipe itself has.
import { writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Certificates, type ClientCertificate } from './certificates.js';
import { Connections, type Settings } from './connections.js';
import type { Credential } from './credential-helper.js';
import { entryOf } from './credentials.js';

export interface Handover {
  /** Whether plain HTTP will do, or a certificate that nobody vouches for. */
  readonly mayBeInsecure: boolean;
  /** A PEM file of all the authorities that are trusted. */
  readonly authorities: string | undefined;
  readonly client: ClientCertificate | undefined;
}

/** Also writes `config.json`, so that the folder serves as DOCKER_CONFIG. */
export async function handOver(
  settings: Settings,
  credential: Credential | undefined,
  folder: string,
): Promise<Handover> {
  const { host, certDir, env } = settings;
  const server = host === 'docker.io' ? 'https://index.docker.io/v1/' : host;
  const auths = credential ? { [server]: entryOf(credential) } : {};
  await writeFile(path.join(folder, 'config.json'), JSON.stringify({ auths }), { mode: 0o600 });
  const certificates = new Certificates(host, certDir, env);
  const mayBeInsecure = new Connections(settings).mayBeInsecure(host);
  const authorities = mayBeInsecure ? undefined : path.join(folder, 'authorities.pem');
  if (authorities) await writeFile(authorities, certificates.authorities().join('\n'));
  return { mayBeInsecure, authorities, client: certificates.client() };
}
