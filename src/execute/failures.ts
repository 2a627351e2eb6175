// The last failure of each unit, for `zpipe debug` and for the order of the next build.
import type { SnapshotLayer } from '../cache/records.js';
import type { ImageId } from '../oci/digest.js';
import type { Plan, Unit } from '../plan/model.js';
import { hashOf } from '../state/hash.js';
import type { Shelf, State } from '../state/state.js';
import type { RecipeKey, RunStep } from '../steps/model.js';
import type { Inputs } from './origins.js';

/** A RUN, known by hashes: what it is told holds the values of arguments, which are never stored. */
export interface StepStart {
  readonly kind: 'step';
  readonly key: RecipeKey;
  readonly definition: string;
  readonly stage: string;
  /** The layers of each of its inputs, in their order. */
  readonly inputs: readonly (readonly SnapshotLayer[])[];
}

export interface TestStart {
  readonly kind: 'test';
  readonly id: ImageId;
  /** The hash of its command. */
  readonly definition: string;
}

/** What a command started from. */
export type Start = StepStart | TestStart;

export interface FailureRecord {
  /** The pipeline file, or the one image's file or folder. */
  readonly source: string;
  readonly atMs: number;
  /** Undefined where no command failed, but a COPY or a pull. */
  readonly start: Start | undefined;
}

export function stepStart({ key, definition, stage }: RunStep, inputs: Inputs): StepStart {
  const layers = [...inputs.values()].map((snapshot) => snapshot.layers);
  return { kind: 'step', key, definition, stage, inputs: layers };
}

export function testStart(id: ImageId, test: string | readonly string[]): TestStart {
  return { kind: 'test', id, definition: hashOf([test]) };
}

// Errors are public values, and images that share a step share its error. So this is kept beside them.
const starts = new WeakMap<object, Start>();

/** Notes which command an error ended, and gives the error back. */
export function withStart<E>(error: E, start: Start): E {
  if (error instanceof Error) starts.set(error, start);
  return error;
}

export function startOf(error: unknown): Start | undefined {
  return error instanceof Error ? starts.get(error) : undefined;
}

export function failureShelf(state: State): Shelf<FailureRecord> {
  return state.shelf('failures');
}

/** The units of a plan whose last build failed. */
export class Failures {
  readonly #shelf: Shelf<FailureRecord>;

  constructor(
    state: State,
    private readonly plan: Plan,
  ) {
    this.#shelf = failureShelf(state);
  }

  has(unit: Unit): boolean {
    return this.#shelf.has(this.#keyOf(unit));
  }

  of(unit: Unit): FailureRecord | undefined {
    return this.#shelf.get(this.#keyOf(unit));
  }

  record(unit: Unit, start: Start | undefined): void {
    const source = this.plan.pipeline.file;
    this.#shelf.set(this.#keyOf(unit), { source, atMs: Date.now(), start });
  }

  clear(unit: Unit): void {
    if (this.has(unit)) this.#shelf.delete(this.#keyOf(unit));
  }

  #keyOf({ image, platform }: Unit): string {
    const { file, isSingleImage } = this.plan.pipeline;
    // A single image is named after a folder, which depends on how the command line was written.
    const name = isSingleImage ? image.name.slice(image.family.length) : image.name;
    return JSON.stringify([file, name, platform]);
  }
}
