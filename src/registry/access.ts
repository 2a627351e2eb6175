import { homedir } from 'node:os';
import type { RegistryOptions } from '../config/options.js';
import { parseReference } from '../dockerfile/reference.js';

/** The options of each registry, by host. */
export type Registries = ReadonlyMap<string, { readonly values: RegistryOptions }>;

export function hostOf(name: string): string {
  return parseReference(name).host ?? 'docker.io';
}

export function homeOf(env: NodeJS.ProcessEnv): string {
  return env.HOME || homedir();
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1\])(:\d+)?$/.test(host);
}

/** The flags with which buildah reaches the registry of `name`. No password is among them. */
export function accessFlags(name: string, registries: Registries): string[] {
  const host = hostOf(name);
  const { tls_verify, cert_dir, auth_file } = registries.get(host)?.values ?? {};
  const verifies = tls_verify ?? (isLoopback(host) && !cert_dir ? false : undefined);
  const flags = { 'tls-verify': verifies, 'cert-dir': cert_dir, authfile: auth_file };
  return Object.entries(flags).flatMap(([flag, value]) =>
    value === undefined ? [] : [`--${flag}=${value}`],
  );
}
