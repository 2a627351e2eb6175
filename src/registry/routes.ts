import { readFileSync } from 'node:fs';
import { parse } from 'smol-toml';
import * as z from 'zod';
import { messageOf } from '../errors/errors.js';
import { oneLine } from '../errors/printable.js';
import { RegistryFault } from './fault.js';
import { configurationFiles } from './registries-conf.js';

const mirrorSchema = z.object({
  location: z.string(),
  insecure: z.boolean().optional(),
  'pull-from-mirror': z.string().optional(),
});

const entrySchema = z.object({
  prefix: z.string().optional(),
  location: z.string().optional(),
  insecure: z.boolean().optional(),
  blocked: z.boolean().optional(),
  mirror: z.array(mirrorSchema).optional(),
  'mirror-by-digest-only': z.boolean().optional(),
});

const hostsSchema = z.object({ registries: z.array(z.string()).optional() }).optional();

const confSchema = z.object({
  registry: z.array(entrySchema).optional(),
  'credential-helpers': z.array(z.string()).optional(),
  /** The file's first format. */
  registries: z.object({ insecure: hostsSchema, block: hostsSchema }).optional(),
});

type Entry = z.infer<typeof entrySchema>;

/** A name to ask a registry for, and what registries.conf says of that registry. */
export interface Route {
  readonly name: string;
  readonly isInsecure: boolean;
  readonly isBlocked: boolean;
}

/** Stands for the auth files in a list of credential helpers. */
export const authFiles = 'containers-auth.json';

/** Where registries.conf sends requests. See containers-registries.conf(5). */
export class Routes {
  readonly credentialHelpers: readonly string[] = [authFiles];
  readonly #byPrefix = new Map<string, Entry>();

  constructor(env: NodeJS.ProcessEnv) {
    for (const conf of configurationFiles(env).map(readConf)) {
      const helpers = conf['credential-helpers'];
      if (helpers?.length) this.credentialHelpers = helpers;
      const { insecure, block } = conf.registries ?? {};
      for (const host of insecure?.registries ?? []) this.#byPrefix.set(host, { insecure: true });
      for (const host of block?.registries ?? []) this.#byPrefix.set(host, { blocked: true });
      for (const entry of conf.registry ?? []) {
        const prefix = entry.prefix || entry.location;
        if (prefix) this.#byPrefix.set(trimmed(prefix), entry);
      }
    }
  }

  /** The registry that the name itself spells. */
  direct(name: string): Route {
    const { insecure = false, blocked = false } = this.#match(name)?.entry ?? {};
    return { name, isInsecure: insecure, isBlocked: blocked };
  }

  /** The mirrors to read from, and last the registry itself. Any mirror may serve a blob. */
  forReading(name: string): Route[] {
    const match = this.#match(name);
    if (!match) return [this.direct(name)];
    const { entry, rest } = match;
    const excluded = name.includes('@') ? 'tag-only' : /:[^/]*$/.test(name) && 'digest-only';
    const usual = entry['mirror-by-digest-only'] ? 'digest-only' : 'all';
    const mirrors = (entry.mirror ?? []).filter(
      (mirror) => (mirror['pull-from-mirror'] || usual) !== excluded,
    );
    return [...mirrors, entry].map(({ location, insecure = false }) => ({
      ...this.direct(location ? trimmed(location) + rest : name),
      isInsecure: insecure,
    }));
  }

  /** The entry with the longest prefix, and what follows that prefix in the name. */
  #match(name: string): { entry: Entry; rest: string } | undefined {
    const longestFirst = [...this.#byPrefix].sort(([a], [b]) => b.length - a.length);
    for (const [prefix, entry] of longestFirst) {
      const rest = after(prefix, name);
      if (rest !== undefined) return { entry, rest };
    }
    return undefined;
  }
}

function after(prefix: string, name: string): string | undefined {
  if (prefix.startsWith('*.')) {
    const hostEnd = name.search(/[:/]/);
    return name.slice(0, hostEnd).endsWith(prefix.slice(1)) ? name.slice(hostEnd) : undefined;
  }
  const rest = name.slice(prefix.length);
  return name.startsWith(prefix) && /^($|[/:@])/.test(rest) ? rest : undefined;
}

function trimmed(location: string): string {
  return location.replace(/\/+$/, '');
}

/** A file that cannot be read may block a registry, so it is not passed over. */
function readConf(file: string): z.infer<typeof confSchema> {
  try {
    return confSchema.parse(parse(readFileSync(file, 'utf8')));
  } catch (error) {
    const why = error instanceof z.ZodError ? z.prettifyError(error) : messageOf(error);
    throw new RegistryFault('other', `${file} is not valid: ${oneLine(why)}`, {
      hint: 'correct it; containers-registries.conf(5) describes the format',
    });
  }
}
