// A fingerprint says that something changed. Facts are the same inputs kept apart, to say what.

import { imageOptions } from '../config/options.js';
import type { Instruction } from '../dockerfile/model.js';
import { printInstruction } from '../dockerfile/print.js';
import { newlineArg } from '../dockerfile/quote.js';
import { describe, type Reading } from '../files/contexts.js';
import type { Image } from '../plan/model.js';
import { hashOf } from '../state/hash.js';
import type { Segment } from '../upgrade/fingerprint/model.js';

type Hashes = Readonly<Record<string, string>>;

/** What a unit was built from. Values are kept as hashes, as an argument may be a secret. */
export interface Facts {
  readonly parents: Hashes;
  readonly bases: Hashes;
  readonly instructions: readonly string[];
  readonly args: Hashes;
  readonly options: Hashes;
  /** Each digest is also the key of a listing. */
  readonly readings: readonly { readonly context: string; readonly digest: string }[];
}

/** Each path of a reading, with its kind, mode and content. */
export type Listing = readonly (readonly [path: string, description: string])[];

/** Other facts tell the effect of these more exactly. */
const toldOtherwise = /^(file|context|contexts|build_args|platforms|labels|git_labels)$/;

function short(value: unknown): string {
  return hashOf(value ?? null).slice(0, 16);
}

/** The build file's own instructions. The LABEL that the option `labels` adds is told as an option. */
export function instructionsOf(segments: readonly Segment[]): Instruction[] {
  const origins = segments.flatMap(({ steps }) => steps.map(({ origin }) => origin));
  return [...new Set(origins)].filter(({ label }) => label !== 'labels');
}

export function hashOfInstruction(instruction: Instruction): string {
  return short(printInstruction(instruction));
}

export function factsOf(image: Image, segments: readonly Segment[], labels: Hashes): Facts {
  const outsiders = (kind: 'parent' | 'base'): Hashes =>
    Object.fromEntries(
      segments
        .flatMap(({ inputs }) => inputs)
        .flatMap((input) => (input.kind === kind ? [[input.name, input.id]] : [])),
    );
  const args = segments
    .flatMap(({ steps }) => steps.flatMap((step) => [...step.args]))
    .filter(([name]) => name !== newlineArg);
  const values: Readonly<Record<string, unknown>> = image.options;
  const options = Object.entries(imageOptions)
    .filter(([name, { affectsImage }]) => affectsImage && !toldOtherwise.test(name))
    .map(([name]) => [name, values[name]] as const);
  const timestamp = segments.at(-1)?.settings.timestamp;
  const hashed = (entries: Iterable<readonly [string, unknown]>): Hashes =>
    Object.fromEntries([...entries].map(([name, value]) => [name, short(value)]));
  return {
    parents: outsiders('parent'),
    bases: outsiders('base'),
    instructions: instructionsOf(segments).map(hashOfInstruction),
    args: hashed([...args, ['SOURCE_DATE_EPOCH', timestamp]]),
    options: hashed([...options, ['labels', labels]]),
    readings: segments.flatMap(({ readings }) =>
      readings.map(({ context, digest }) => ({ context, digest })),
    ),
  };
}

export function listingOf({ nodes }: Reading): Listing {
  return Array.from(nodes, ([at, node]) => [
    at,
    describe(at, node).slice(0, node.kind === 'link' ? undefined : 24),
  ]);
}
