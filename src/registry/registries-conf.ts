import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fullName, parseReference } from '../dockerfile/reference.js';
import { isFile } from '../source/file.js';
import { namesIn } from '../state/state.js';
import { homeOf } from './access.js';

interface RegistriesConf {
  readonly aliases?: Readonly<Record<string, string>>;
  readonly registry?: readonly { prefix?: string; location?: string; mirror?: unknown[] }[];
  readonly 'unqualified-search-registries'?: readonly string[];
}

/**
 * The full names that buildah would try for `name`, in order, by the aliases and the search list
 * of registries.conf.
 */
export async function candidatesFor(name: string, env: NodeJS.ProcessEnv): Promise<string[]> {
  const { host, path: short } = parseReference(name);
  if (host !== undefined) return [fullName(name)];
  let alias: string | undefined;
  let search: readonly string[] = [];
  for (const conf of await configurations(env)) {
    alias = new Map(Object.entries(conf.aliases ?? {})).get(short) ?? alias;
    search = conf['unqualified-search-registries'] ?? search;
  }
  if (alias) return [fullName(alias + name.slice(short.length))];
  return search.map((registry) => fullName(name, registry));
}

/** A file that cannot be read is left for buildah to report. */
async function configurations(env: NodeJS.ProcessEnv): Promise<RegistriesConf[]> {
  const { parse } = await import('smol-toml');
  return configurationFiles(env).flatMap((file) => {
    try {
      return [parse(readFileSync(file, 'utf8'))];
    } catch {
      return [];
    }
  });
}

/** Weakest first. A user's own main file also hides the system's drop-ins. */
export function configurationFiles(env: NodeJS.ProcessEnv): string[] {
  const system = '/etc/containers/registries.conf';
  const user = path.join(homeOf(env), '.config/containers/registries.conf');
  const main = env.CONTAINERS_REGISTRIES_CONF || (isFile(user) ? user : system);
  const dropIns = (main === user ? [user] : [system, user]).flatMap((file) =>
    namesIn(`${file}.d`)
      .filter((name) => name.endsWith('.conf'))
      .sort()
      .map((name) => path.join(`${file}.d`, name)),
  );
  return [main, ...dropIns].filter(isFile);
}
