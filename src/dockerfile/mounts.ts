import type { Flag, Instruction } from './model.js';
import { templateValue } from './quote.js';
import { type Mount, type TypedMount, typedMount } from './typed-mounts.js';
import { splitPair } from './words.js';

export type { Mount, TypedMount };

const aliases = new Map([
  ['src', 'source'],
  ['dst', 'target'],
  ['destination', 'target'],
  ['readonly', 'ro'],
  ['readwrite', 'rw'],
  ['tmpfs-size', 'size'],
]);

/** A field in double quotes may hold commas, and `""` in it is one quote. */
const csvField = /(?:^|,)(?:"((?:[^"]|"")*)"(?=,|$)|([^,]*))/g;

/** Values are expanded after the text is split, so a variable may hold a comma. */
export function parseMount(text: string, expand: (word: string) => string = String): Mount {
  const mount = new Map<string, string | undefined>([['type', 'bind']]);
  for (const [, inQuotes, bare = ''] of text.matchAll(csvField)) {
    const field = inQuotes?.replaceAll('""', '"') ?? bare;
    const [written, value] = splitPair(field);
    // buildah also takes whole options from a variable, which Docker refuses.
    const options: [string, string | undefined][] = written.includes('$')
      ? expand(field).split(',').map(splitPair)
      : [[written, value && expand(value)]];
    for (const [spelled, given] of options) {
      const name = aliases.get(spelled.toLowerCase()) ?? spelled.toLowerCase();
      if (name === 'ro' || name === 'rw') mount.delete(name);
      mount.set(name, name === 'type' ? given?.toLowerCase() : given);
    }
  }
  return mount;
}

/** The flag for a mount whose values are already expanded. */
export function mountFlag(mount: Mount): Flag {
  const fields = [...mount].map(([name, value]) =>
    value === undefined ? name : `${name}=${value}`,
  );
  return { name: 'mount', value: fields.join(',').replace(/["'\\$]/g, '\\$&') };
}

/** The mounts of an instruction, after `expand`. */
export function mountsOf(instruction: Instruction, expand: (word: string) => string): Mount[] {
  if (instruction.keyword !== 'RUN') return [];
  return instruction.flags
    .filter(({ name }) => name === 'mount')
    .map(({ value = '' }) => parseMount(value, expand));
}

/** The same, checked, and with every default filled in. */
export function typedMountsOf(
  instruction: Instruction,
  expand: (word: string) => string,
): TypedMount[] {
  return mountsOf(instruction, expand).map((mount) => typedMount(mount, instruction.span));
}

/** A folder that outlives a RUN and stays out of the image. */
export interface CacheMount {
  readonly target: string;
  readonly id?: string | undefined;
  readonly sharing?: 'locked' | 'shared' | 'private' | undefined;
  readonly readonly?: boolean | undefined;
}

/** buildah has no `private`. `locked` gives the same guarantee: nobody else writes meanwhile. */
export function cacheFlag({ target, id, sharing, readonly }: CacheMount): Flag {
  const fields = [
    `type=cache,target=${target}`,
    ...(id === undefined ? [] : [`id=${id}`]),
    `sharing=${sharing === 'shared' ? 'shared' : 'locked'}`,
    ...(readonly ? ['ro'] : []),
  ];
  return { name: 'mount', value: templateValue(fields.join(',')) };
}
