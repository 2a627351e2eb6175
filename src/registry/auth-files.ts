import { readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { parseJson } from '../oci/manifest.js';
import { isFile } from '../source/file.js';
import { homeOf } from './access.js';

const entriesSchema = z.record(
  z.string(),
  z.object({ auth: z.string().nullish(), identitytoken: z.string().nullish() }),
);

const authFileSchema = z.object({
  auths: entriesSchema.nullish(),
  credHelpers: z.record(z.string(), z.string()).nullish(),
  credsStore: z.string().nullish(),
});

export type AuthFile = z.infer<typeof authFileSchema>;

/** The files that may hold credentials, strongest first. See containers-auth.json(5). */
export function authFilePaths(env: NodeJS.ProcessEnv): string[] {
  const home = homeOf(env);
  return [
    ...(env.REGISTRY_AUTH_FILE ? [env.REGISTRY_AUTH_FILE] : loginFiles(env)),
    path.join(env.XDG_CONFIG_HOME || path.join(home, '.config'), 'containers/auth.json'),
    path.join(env.DOCKER_CONFIG || path.join(home, '.docker'), 'config.json'),
    path.join(home, '.dockercfg'),
  ].filter(isFile);
}

/**
 * Where `buildah login` writes. With no XDG_RUNTIME_DIR, each version makes up its own place:
 * that of 1.28 is /var/tmp/containers-user-UID/containers/containers/auth.json.
 */
function loginFiles(env: NodeJS.ProcessEnv): string[] {
  const within = (folder: string): string => path.join(folder, 'containers/auth.json');
  const uid = process.platform === 'linux' ? process.getuid?.() : undefined;
  if (uid === undefined) return [within(path.join(homeOf(env), '.config'))];
  if (env.XDG_RUNTIME_DIR) return [within(env.XDG_RUNTIME_DIR)];
  const temporary = [env.TMPDIR || '/var/tmp', '/tmp'].flatMap((root) =>
    [`containers-user-${uid}`, `storage-run-${uid}`, `podman-run-${uid}`].map(
      (name) => `${root}/${name}`,
    ),
  );
  const folders = [`/run/user/${uid}`, ...temporary, path.join(homeOf(env), 'rundir')];
  const files = folders.flatMap((folder) => [within(folder), within(`${folder}/containers`)]);
  // Anyone can make a folder in /tmp, so only the user's own files count.
  return [`/run/containers/${uid}/auth.json`, ...files].filter(
    (file) => isFile(file) && statSync(file).uid === uid,
  );
}

/** Undefined if it cannot be read. The parser's complaint is dropped, as it would quote secrets. */
export function readAuthFile(file: string): AuthFile | undefined {
  try {
    const text = readFileSync(file, 'utf8').trim() || '{}';
    if (path.basename(file) !== '.dockercfg') return parseJson(authFileSchema, text);
    return { auths: parseJson(entriesSchema, text) };
  } catch {
    return undefined;
  }
}

/** The values whose keys cover `repository`, the most specific first. */
export function entriesFor<T>(table: Readonly<Record<string, T>>, repository: string): T[] {
  return Object.entries(table)
    .map(([key, value]) => ({ key: normalKey(key), isExact: normalKey(key) === key, value }))
    .filter(({ key }) => `${repository}/`.startsWith(`${key}/`))
    .sort((a, b) => b.key.length - a.key.length || Number(b.isExact) - Number(a.isExact))
    .map(({ value }) => value);
}

/** Docker writes some keys as URLs, whose paths mean nothing, and has three names for its Hub. */
function normalKey(key: string): string {
  const plain = /^https?:\/\/([^/]*)/.exec(key)?.[1] ?? key;
  return plain.replace(/^(index|registry-1)\.docker\.io$/, 'docker.io');
}
