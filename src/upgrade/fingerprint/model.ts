import type { BuildSettings } from '../../buildah/build.js';
import type { ImageConfig } from '../../buildah/image-config.js';
import type { Instruction } from '../../dockerfile/model.js';
import type { Reading, Wanted } from '../../files/contexts.js';

/** An image that exists, known by its ID. It may still be in a registry only. */
export interface Pinned {
  readonly id: string;
  config(): Promise<ImageConfig>;
  /** Brings it into the store, unless it is there. */
  fetch(): Promise<void>;
}

/** An image from outside the Dockerfile, and what the user knows it as. */
export interface Outsider extends Pinned {
  readonly kind: 'parent' | 'base';
  readonly name: string;
}

/** What a FROM or a `from=` leads to. */
export type Input = Segment | Outsider;

/** Paths that a step reads, in the image's own context (named '') or in a named one. */
export interface Read extends Wanted {
  readonly context: string;
  /** Whether it is mounted for writing. */
  readonly isWritable?: boolean;
}

/** One of the user's instructions, with all that running it takes. */
export interface Step {
  readonly origin: Instruction;
  /** What buildah is given for it. None, where buildah runs it unasked, as an ONBUILD. */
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

/**
 * A few steps that one `buildah build` turns into one layer. Its fingerprint is the hash of exactly
 * what buildah is handed, so nothing can reach the image without also reaching the fingerprint.
 */
export interface Segment {
  readonly kind: 'segment';
  readonly fingerprint: string;
  /** Undefined for `scratch`. */
  readonly base: Input | undefined;
  /** The base too. */
  readonly inputs: readonly Input[];
  readonly steps: readonly Step[];
  /** It names other segments by their fingerprints, to be replaced with IDs once those exist. */
  readonly containerfile: string;
  /** For each instruction that buildah will announce after FROM, the user's own. */
  readonly origins: readonly Instruction[];
  readonly settings: BuildSettings & {
    /** Where this version of buildah makes another image than the newest would. */
    readonly quirks?: readonly string[];
    /** Whether its image is to have the same ID on every machine. */
    readonly isRepeatable?: boolean;
  };
  readonly readings: readonly (Reading & Read)[];
  readonly files: ReadonlyMap<string, string>;
}

/** The name by which a Containerfile refers to an input. */
export function nameOf(input: Input): string {
  return input.kind === 'segment' ? input.fingerprint : input.id;
}

/** The segments and all that they are made from, each after its inputs. */
export function segmentsOf(roots: readonly Input[]): Segment[] {
  const ordered = new Set<Segment>();
  const ahead = [...roots];
  for (let top = ahead.at(-1); top; top = ahead.at(-1)) {
    const isNew = (input: Input): boolean => input.kind === 'segment' && !ordered.has(input);
    const next = top.kind === 'segment' && top.inputs.find(isNew);
    if (next) ahead.push(next);
    else {
      if (top.kind === 'segment') ordered.add(top);
      ahead.pop();
    }
  }
  return [...ordered];
}
