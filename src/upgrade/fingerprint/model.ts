// This folder computes fingerprints as the first release did. Any change to what it hashes makes
// zpipe build again what users have in their stores and cache registries.
import type { Instruction } from '../../dockerfile/model.js';
import type { Platform } from '../../dockerfile/platform.js';
import type { Wanted } from '../../files/contexts.js';
import type { Format } from '../../oci/manifest.js';
import type { Outsider } from '../../steps/model.js';

/** What a FROM or a `from=` leads to. */
export type Input = Segment | Outsider;

/** Paths that a step reads, in the image's own context (named '') or in a named one. */
export interface Read extends Wanted {
  readonly context: string;
}

/** One of the user's instructions, with all that running it took. */
export interface Step {
  readonly origin: Instruction;
  /** What buildah was given for it. None, where buildah ran it unasked, as an ONBUILD. */
  readonly instructions: readonly Instruction[];
  readonly kind: 'metadata' | 'transfer' | 'run';
  /** The arguments that it can see, with their values. */
  readonly args: ReadonlyMap<string, string>;
  readonly inputs: readonly Input[];
  readonly reads: readonly Read[];
  /** Values for `--build-context`. A folder's is left out here: see `reads`. */
  readonly contexts: ReadonlyMap<string, string>;
  /** The bodies of heredocs, as files by name. */
  readonly files: ReadonlyMap<string, string>;
  /** The IDs of the secrets and ssh agents that it mounts. */
  readonly credentials: readonly string[];
  readonly network: string | undefined;
  /** Whether it reads something that may change unseen, such as a URL. */
  readonly isVolatile: boolean;
}

export interface Settings {
  readonly platform: Platform;
  readonly format?: Format;
  readonly timestamp?: string | undefined;
  readonly annotations?: readonly (readonly [string, string])[];
  readonly squash?: boolean;
  readonly isRepeatable?: boolean;
  /** Where a version of buildah made another image than the newest would. Those are not looked for. */
  readonly quirks?: readonly [];
}

/** A few steps that one `buildah build` turned into one layer. */
export interface Segment {
  readonly kind: 'segment';
  readonly fingerprint: string;
  /** Undefined for `scratch`. */
  readonly base: Input | undefined;
  /** The base too. */
  readonly inputs: readonly Input[];
  readonly steps: readonly Step[];
  readonly settings: Settings;
}

/** The name by which a Containerfile referred to an input. */
export function nameOf(input: Input): string {
  return input.kind === 'segment' ? input.fingerprint : input.image.id;
}

/** A segment and all that it is made from. */
export function segmentsOf(final: Segment): Segment[] {
  const all = new Set([final]);
  for (const { inputs } of all) {
    for (const input of inputs) if (input.kind === 'segment') all.add(input);
  }
  return [...all];
}
