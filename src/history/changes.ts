import path from 'node:path';
import { placeOf, shortPath } from '../errors/location.js';
import { oneLine } from '../errors/printable.js';
import type { Segment } from '../upgrade/fingerprint/model.js';
import { type Facts, hashOfInstruction, instructionsOf, type Listing, listingOf } from './facts.js';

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
  return oneLine(changes[0]?.message ?? '') + more;
}

/** What differs between the last build of a unit and the one that `segments` describe. */
export function changesBetween(
  before: Facts,
  now: Facts,
  segments: readonly Segment[],
  listing: (digest: string) => Listing | undefined,
): Change[] {
  const differing = (
    kind: Change['kind'],
    key: 'parents' | 'bases' | 'args' | 'options',
  ): Change[] =>
    Object.keys({ ...now[key], ...(key === 'args' ? before.args : {}) })
      .filter((name) => before[key][name] !== now[key][name])
      .map((name) => ({ kind, name, message: `${kind} ${name} changed` }));
  return [
    ...differing('parent', 'parents'),
    ...differing('base', 'bases'),
    ...instructionChange(before, segments),
    ...differing('argument', 'args'),
    ...differing('option', 'options'),
    ...fileChanges(before, segments, listing),
  ];
}

function instructionChange(before: Facts, segments: readonly Segment[]): Change[] {
  const instructions = instructionsOf(segments);
  const earlier = before.instructions;
  const first = instructions.find((one, index) => hashOfInstruction(one) !== earlier[index]);
  const at = first ?? (instructions.length < earlier.length ? instructions.at(-1) : undefined);
  if (!at) return [];
  const name = placeOf(at.span);
  return [
    {
      kind: 'instruction',
      name,
      message: first ? `${name} changed` : `a step after ${name} was removed`,
    },
  ];
}

function fileChanges(
  before: Facts,
  segments: readonly Segment[],
  listing: (digest: string) => Listing | undefined,
): Change[] {
  const readings = segments.flatMap((segment) => segment.readings);
  const changes: Change[] = [];
  for (const [context, folder] of new Map(readings.map((one) => [one.context, one.folder]))) {
    const own = readings.filter((one) => one.context === context);
    const earlier = before.readings.filter((one) => one.context === context);
    const digestsOf = (all: readonly { digest: string }[]): string =>
      all.map(({ digest }) => digest).join();
    if (digestsOf(own) === digestsOf(earlier)) continue;
    const old = new Map(earlier.flatMap(({ digest }) => listing(digest) ?? []));
    const current = new Map(own.flatMap(listingOf));
    const shown = shortPath(folder);
    for (const at of new Set([...current.keys(), ...old.keys()])) {
      const verb = verbFor(old.get(at), current.get(at));
      const name = verb && path.join(shown, at);
      if (name) changes.push({ kind: 'file', name, message: `${name} ${verb}` });
    }
  }
  return changes;
}

function verbFor(old: string | undefined, current: string | undefined): string | undefined {
  if (old === current) return undefined;
  if (old === undefined) return 'added';
  if (current === undefined) return 'removed';
  const [a, b] = [old.split(' '), current.split(' ')];
  return a[0] === b[0] && a[0] !== 'link' && a[1] !== b[1] ? 'changed its mode' : 'changed';
}
