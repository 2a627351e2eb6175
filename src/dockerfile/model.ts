import type { Span } from '../errors/location.js';

/** What every kind of build file becomes. Words are kept as written: expansion comes later. */
export interface Dockerfile {
  /** Parser directives, such as `syntax` and `escape`, by their lower-case names. */
  readonly directives: Readonly<Record<string, string>>;
  /** The ARG instructions before the first FROM. */
  readonly args: readonly Assignment[];
  readonly stages: readonly Stage[];
  /** Names that a named context takes over, also where a stage has them. */
  readonly replaced?: readonly string[];
  /** Whether FROM sees every build argument without an ARG, as a ZImagefile's `base` does. */
  readonly declaresAll?: boolean;
}

/** A FROM and the instructions after it. */
export interface Stage {
  readonly name: string | undefined;
  readonly base: string;
  /** The value of `--platform`. */
  readonly platform: string | undefined;
  readonly from: Instruction;
  readonly instructions: readonly Instruction[];
}

/** One instruction. Narrow it by its `keyword`. */
export type Instruction = Command | Transfer | Assignment | Trigger | Directive;

interface Written {
  readonly flags: readonly Flag[];
  /** Everything after the flags, with continued lines joined. */
  readonly text: string;
  readonly heredocs: readonly Heredoc[];
  /** Its place in the user's own file. */
  readonly span: Span;
  /** For a generated instruction, what the user wrote for it. */
  readonly label?: string;
  /** For a generated instruction, a comment to print above it. */
  readonly note?: string;
}

export interface Command extends Written {
  readonly keyword: 'RUN' | 'CMD' | 'ENTRYPOINT' | 'SHELL';
  /** The words of the exec form; undefined for the shell form. */
  readonly exec: readonly string[] | undefined;
}

export interface Transfer extends Written {
  readonly keyword: 'COPY' | 'ADD';
  readonly sources: readonly string[];
  readonly destination: string;
}

export interface Assignment extends Written {
  readonly keyword: 'ARG' | 'ENV' | 'LABEL';
  /** Only an ARG may lack a value. */
  readonly pairs: readonly { readonly name: string; readonly value: string | undefined }[];
}

export interface Trigger extends Written {
  readonly keyword: 'ONBUILD';
  readonly trigger: Instruction;
}

export interface Directive extends Written {
  readonly keyword:
    | 'FROM'
    | 'EXPOSE'
    | 'HEALTHCHECK'
    | 'MAINTAINER'
    | 'STOPSIGNAL'
    | 'USER'
    | 'VOLUME'
    | 'WORKDIR';
}

export interface Flag {
  readonly name: string;
  readonly value: string | undefined;
}

export interface Heredoc {
  /** The word that opens it, such as `<<-"EOF"`. */
  readonly opener: string;
  readonly name: string;
  /** Its lines as written, each with its newline. */
  readonly body: string;
}

export function flagOf(instruction: Instruction, name: string): string | undefined {
  return instruction.flags.findLast((flag) => flag.name === name)?.value;
}

export function isTransfer(instruction: Instruction): instruction is Transfer {
  return instruction.keyword === 'COPY' || instruction.keyword === 'ADD';
}

/** Whether the instruction can change files, and not just the image's configuration. */
export function changesFiles(instruction: Instruction): boolean {
  return instruction.keyword === 'RUN' || isTransfer(instruction);
}
