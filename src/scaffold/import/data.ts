// Lenient reading of another tool's data: what is absent or of another shape gives nothing.
import path from 'node:path';
import { splitPair } from '../../dockerfile/words.js';
import type { Span } from '../../errors/location.js';
import { entryOf, isNull, itemsOf, type Tree } from '../../source/tree.js';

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

export function flagAt(tree: Tree | undefined, key: string): boolean | string | undefined {
  const text = textOf(valueAt(tree, key));
  if (text === undefined || /^(false|no|off)$/i.test(text)) return undefined;
  return /^(true|yes|on)$/i.test(text) || text;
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

/** The folder that a path is relative to: that of the file in which it is written. */
export function folderOf(tree: Tree): string {
  return path.dirname(path.resolve(tree.span.file.path));
}
