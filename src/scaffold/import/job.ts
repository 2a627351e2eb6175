// What the readers of Compose and bake files share.
import path from 'node:path';
import { escapeDollars } from '../../dockerfile/quote.js';
import { splitPair } from '../../dockerfile/words.js';
import type { Span } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import type { Problems } from '../../errors/problems.js';
import { type Entry, entryOf, isNull, itemsOf, type Tree } from '../../source/tree.js';
import { type ImageEntry, pathValue } from '../documents.js';

/** One import. What cannot be carried over is told to `problems`, as warnings. */
export interface Import {
  /** The folder of the pipeline that is written. */
  readonly destination: string;
  readonly problems: Problems;
}

export type Images = Map<string, ImageEntry>;

export function leaveOut({ problems }: Import, what: string, span: Span, hint?: string): undefined {
  problems.warn(`not carried over: ${what}`, span, hint);
  return undefined;
}

const hints = new Map([
  ['cache-from', '"cache.registry" shares results through a registry'],
  ['cache-to', '"cache.registry" shares results through a registry'],
  ['dockerfile-inline', 'save it as a file, and name that in "file"'],
  ['no-cache-filter', '"no_cache" holds for a whole image'],
]);

export function hintFor(key: string): string | undefined {
  return hints.get(key.replaceAll('_', '-'));
}

/** Reports the keys of a build that are not among those that were read. */
export function leaveOutRest(
  job: Import,
  name: string,
  entries: readonly Entry[],
  carried: readonly string[],
): void {
  for (const { key, keySpan, value } of entries) {
    if (carried.includes(key) || isNull(value)) continue;
    leaveOut(job, `${quoted(key)} of ${quoted(name)}`, keySpan, hintFor(key));
  }
}

/** Why no image can be made of a build at all, if that is so. */
export function leaveOutWhole(job: Import, name: string, build: Tree): boolean {
  const context = entryOf(build, 'context');
  if (context && isRemote(textOf(context.value) ?? '')) {
    const hint = 'check it out, and add the image with that folder as its context';
    leaveOut(job, `${quoted(name)}, whose context is not a folder`, context.value.span, hint);
    return true;
  }
  const inline = entryOf(build, 'dockerfile_inline') ?? entryOf(build, 'dockerfile-inline');
  if (inline) {
    leaveOut(
      job,
      `${quoted(name)}, whose Dockerfile is inline`,
      inline.keySpan,
      hintFor(inline.key),
    );
  }
  return inline !== undefined;
}

export function isRemote(place: string): boolean {
  return /^[\w+-]+:\/\/|^git@/.test(place);
}

export function valueAt(tree: Tree | undefined, key: string): Tree | undefined {
  const value = entryOf(tree, key)?.value;
  return value && !isNull(value) ? value : undefined;
}

export function textOf(tree: Tree | undefined): string | undefined {
  return tree?.kind === 'scalar' && !tree.isNull ? tree.text : undefined;
}

export function itemsAt(tree: Tree | undefined, key: string): readonly Tree[] {
  const value = valueAt(tree, key);
  return value ? itemsOf(value) : [];
}

export function textsAt(tree: Tree | undefined, key: string): string[] {
  return itemsAt(tree, key).flatMap((item) => textOf(item) ?? []);
}

export function flagAt(tree: Tree, key: string): boolean | string | undefined {
  const text = textOf(valueAt(tree, key));
  return /^(true|false)$/.test(text ?? '') ? text === 'true' || undefined : text;
}

export interface Pair {
  readonly name: string;
  readonly value: string | undefined;
  readonly span: Span;
}

/** A map, or a list of `NAME=VALUE`. */
export function pairsOf(tree: Tree | undefined): Pair[] {
  if (tree?.kind === 'map') {
    return tree.entries.map(({ key, keySpan, value }) => ({
      name: key,
      value: textOf(value),
      span: keySpan,
    }));
  }
  return (tree ? itemsOf(tree) : []).map((item) => {
    const [name, value] = splitPair(textOf(item) ?? '');
    return { name, value, span: item.span };
  });
}

/** A pipeline's value for a path that was written relative to `base`. It may use variables. */
export function movedPath({ destination }: Import, base: string, written: string): string {
  // `docker compose config` spells every path in full, which no other checkout could use.
  const top = escapeDollars(destination);
  if (`${written}/`.startsWith(`${top}/`)) return path.posix.relative(top, written) || '.';
  if (/^(\/|~\/|\$\{)/.test(written)) return written;
  const from = pathValue(destination, base);
  // Tidying up would also touch the default of a variable.
  if (written.includes('${')) return from === '.' ? written : `${from}/${written}`;
  return path.posix.join(from, written).replace(/(.)\/$/, '$1');
}

/** `context` and `file`: in both formats the Dockerfile is relative to the context. */
export function placesOf(job: Import, base: string, build: Tree): ImageEntry {
  const context = movedPath(job, base, textOf(valueAt(build, 'context')) ?? '.');
  const dockerfile = textOf(valueAt(build, 'dockerfile')) ?? 'Dockerfile';
  const file = dockerfile.startsWith('/')
    ? movedPath(job, base, dockerfile)
    : `${context}/${dockerfile}`;
  return { context, file: file.includes('${') ? file : path.posix.normalize(file) };
}

/** Named contexts. `prefix` marks one that is another build of the same file. */
export function contextsOf(
  job: Import,
  base: string,
  pairs: readonly Pair[],
  prefix: string,
  built: ReadonlySet<string>,
): Record<string, string> {
  const moved = pairs.flatMap(({ name, value = '', span }) => {
    const other = value.startsWith(prefix) ? value.slice(prefix.length) : undefined;
    if (other !== undefined && built.has(other)) return [[name, `image:${other}`]];
    if (/^(docker-image|https?|git):\/\//.test(value)) return [[name, value]];
    if (other === undefined && !isRemote(value)) return [[name, movedPath(job, base, value)]];
    return leaveOut(job, `the context ${quoted(name)}, which is ${quoted(value)}`, span) ?? [];
  });
  return Object.fromEntries(moved);
}

/** `default`, or `ID=PATH` with its paths moved. */
export function sshOf(job: Import, base: string, id: string, paths: readonly string[]): string {
  return paths.length === 0 ? id : `${id}=${paths.map((file) => movedPath(job, base, file))}`;
}

/** buildah knows no network named `default`. */
export function networkOf(build: Tree): string | undefined {
  const network = textOf(valueAt(build, 'network'));
  return network === 'default' || network === '' ? undefined : network;
}
