import path from 'node:path';
import type { Instruction } from '../dockerfile/model.js';
import { placeOf, shortPath } from '../errors/location.js';
import { oneLine } from '../errors/printable.js';
import type { Reading } from '../files/contexts.js';
import type { Listed } from '../files/listing.js';
import { type Analysed, type Facts, foldersOf, hashOfInstruction } from './facts.js';

/** One reason to build an image. */
export interface Change {
  readonly kind: 'parent' | 'base' | 'instruction' | 'argument' | 'option' | 'file' | 'other';
  /** The image, the `file:line`, the argument, the option or the path. */
  readonly name: string;
  /** The same in a phrase, such as `api/src/server.js changed`. */
  readonly message: string;
}

export function otherChange(name: string, message: string): Change {
  return { kind: 'other', name, message };
}

/** The first change, and how many follow. */
export function phraseFor(changes: readonly Change[]): string {
  const more = changes.length > 1 ? ` (and ${changes.length - 1} more)` : '';
  return oneLine(changes[0]?.message ?? '', 1000) + more;
}

export type Difference = readonly [path: string, verb: string];

/** Compares earlier readings, by their digests, with today's. */
type Compare = (before: readonly string[], now: readonly Reading[]) => readonly Difference[];

/** What differs between the last build of a unit and what it is now. */
export function changesBetween(
  before: Facts,
  now: Facts,
  analysed: Analysed,
  compare: Compare,
): Change[] {
  const differing = (
    kind: Change['kind'],
    key: 'parents' | 'bases' | 'args' | 'options',
  ): Change[] =>
    Object.keys({ ...now[key], ...(key === 'args' ? before.args : {}) })
      .filter((name) => before[key][name] !== now[key][name])
      // An option that an earlier release did not have has not changed.
      .filter((name) => key !== 'options' || name in before.options)
      .map((name) => ({ kind, name, message: `${kind} ${name} changed` }));
  // The first release listed instructions in another order.
  const isComparable = before.shape !== undefined;
  return [
    ...differing('parent', 'parents'),
    ...differing('base', 'bases'),
    ...(isComparable ? instructionChange(before, analysed.instructions) : []),
    ...(isComparable ? differing('argument', 'args') : []),
    ...differing('option', 'options'),
    ...fileChanges(before, analysed, compare),
  ];
}

function instructionChange(
  { instructions: earlier }: Facts,
  instructions: readonly Instruction[],
): Change[] {
  const first = instructions.find((one, index) => hashOfInstruction(one) !== earlier[index]);
  const at = first ?? (instructions.length < earlier.length ? instructions.at(-1) : undefined);
  if (!at) return [];
  const name = placeOf(at.span);
  const message = first ? `${name} changed` : `a step after ${name} was removed`;
  return [{ kind: 'instruction', name, message }];
}

function fileChanges(before: Facts, { steps }: Analysed, compare: Compare): Change[] {
  const folders = foldersOf(steps);
  const changes: Change[] = [];
  for (const [context, folder] of new Map(folders.map((one) => [one.name, one.reading.folder]))) {
    const own = folders.flatMap(({ name, reading }) => (name === context ? reading : []));
    const earlier = before.readings.filter((one) => one.context === context);
    const old = earlier.map(({ digest }) => digest);
    if (own.map(({ digest }) => digest).join() === old.join()) continue;
    const shown = shortPath(folder);
    for (const [at, verb] of compare(old, own)) {
      const name = path.join(shown, at);
      changes.push({ kind: 'file', name, message: `${name} ${verb}` });
    }
  }
  return changes;
}

/** Each path that differs between two listings, with what happened to it. */
export function differences(before: Iterable<Listed>, now: Iterable<Listed>): Difference[] {
  // A listing may name a path twice, so one that was met is marked, and not deleted.
  const old = new Map<string, string | typeof met>(before);
  const found: Difference[] = [];
  for (const [at, current] of now) {
    const earlier = old.get(at);
    if (earlier !== met && earlier !== current) found.push([at, verbFor(earlier, current)]);
    old.set(at, met);
  }
  for (const [at, earlier] of old) if (earlier !== met) found.push([at, 'removed']);
  return found;
}

const met = Symbol('met');

function verbFor(old: string | undefined, current: string): string {
  if (old === undefined) return 'added';
  const [a, b] = [old.split(' '), current.split(' ')];
  if (a[0] !== b[0] || a[0] === 'link') return 'changed';
  if (a[1] !== b[1]) return 'changed its mode';
  return a[2] !== b[2] && a[2]?.includes(':') ? 'changed its owner' : 'changed';
}
