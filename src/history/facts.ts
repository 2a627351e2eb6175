// A fingerprint says that something changed. Facts are the same inputs kept apart, to say what.
import { imageOptions } from '../config/options.js';
import type { Instruction } from '../dockerfile/model.js';
import { printInstruction } from '../dockerfile/print.js';
import { newlineArg } from '../dockerfile/quote.js';
import { describe, type Reading } from '../files/contexts.js';
import type { Listed } from '../files/listing.js';
import type { Image } from '../plan/model.js';
import { hashOf } from '../state/hash.js';
import { outsidersOf, type Place, placesOf, type Step, type Target } from '../steps/model.js';

type Hashes = Readonly<Record<string, string>>;

/** A unit as it is now. */
export interface Analysed {
  readonly target: Target;
  /** Each after its inputs. */
  readonly steps: readonly Step[];
  readonly instructions: readonly Instruction[];
  readonly args: ReadonlyMap<string, string>;
  readonly labels: Hashes;
  readonly salt: string;
}

/** What a unit was built from. Values are kept as hashes, as an argument may be a secret. */
export interface Facts {
  readonly parents: Hashes;
  readonly bases: Hashes;
  readonly instructions: readonly string[];
  readonly args: Hashes;
  readonly options: Hashes;
  /** Each digest is also the key of a listing. */
  readonly readings: readonly { readonly context: string; readonly digest: string }[];
  /** The image's shape. Records of the first release have none of these last three. */
  readonly shape?: string;
  /** The shape of each stage and image that is copied or mounted from, by `sourceName`. */
  readonly sources?: Hashes;
  /** The recipe key of each step that does so, by `takerName`. */
  readonly takers?: Hashes;
}

/** Other facts tell the effect of these more exactly. */
const toldOtherwise = new Set([
  'file',
  'context',
  'contexts',
  'build_args',
  'platforms',
  'labels',
  'git_labels',
]);

function short(value: unknown): string {
  return hashOf(value ?? null).slice(0, 16);
}

export function hashOfInstruction(instruction: Instruction): string {
  return short(printInstruction(instruction));
}

export function foldersOf(steps: readonly Step[]): (Place & { kind: 'folder' })[] {
  return steps.flatMap(placesOf).filter((place) => place.kind === 'folder');
}

/** The other stages and images that a step takes files from. */
export function sourcesOf(step: Step): (Place & { kind: 'image' })[] {
  return placesOf(step).filter((place) => place.kind === 'image');
}

/** Such as `stage build` or `parent tools`. */
export function sourceName({ name, files }: Place & { kind: 'image' }): string {
  return files.kind === 'parent' || files.kind === 'base'
    ? `${files.kind} ${files.name}`
    : `stage ${name}`;
}

/** Tells a step from the others of its image, from one build to the next. */
export function takerName({ stage, origin }: Step): string {
  return short([stage, printInstruction(origin)]);
}

export function factsOf(
  image: Image,
  { target, steps, instructions, args, labels }: Analysed,
): Facts {
  const outsiders = (kind: 'parent' | 'base'): Hashes =>
    Object.fromEntries(
      outsidersOf(target.files).flatMap((one) =>
        one.kind === kind ? [[one.name, one.image.id]] : [],
      ),
    );
  const values: Readonly<Record<string, unknown>> = image.options;
  const options = Object.entries(imageOptions)
    .filter(([name, { affectsImage }]) => affectsImage && !toldOtherwise.has(name))
    .map(([name]) => [name, values[name]] as const);
  const hashed = (entries: Iterable<readonly [string, unknown]>): Hashes =>
    Object.fromEntries([...entries].map(([name, value]) => [name, short(value)]));
  const declared = [...args].filter(([name]) => name !== newlineArg);
  const takers = steps.filter((step) => sourcesOf(step).length > 0);
  return {
    parents: outsiders('parent'),
    bases: outsiders('base'),
    instructions: instructions.map(hashOfInstruction),
    args: hashed([...declared, ['SOURCE_DATE_EPOCH', target.epoch?.toString()]]),
    options: hashed([...options, ['labels', labels]]),
    readings: foldersOf(steps).map(({ name, reading }) => ({
      context: name,
      digest: reading.digest,
    })),
    shape: target.shape,
    sources: Object.fromEntries(
      takers.flatMap(sourcesOf).map((one) => [sourceName(one), one.files.shape]),
    ),
    takers: Object.fromEntries(takers.map((step) => [takerName(step), step.key])),
  };
}

export function* listingOf(readings: readonly Reading[]): Generator<Listed> {
  for (const { nodes } of readings) {
    for (const [at, node] of nodes)
      yield [at, describe(at, node).slice(0, node.kind === 'link' ? undefined : 24)];
  }
}
