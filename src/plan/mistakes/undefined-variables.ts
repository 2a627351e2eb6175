// A plan does not know what an outside base sets, so this warns only where a mistake is plain.
import type { Dockerfile, Instruction, Stage } from '../../dockerfile/model.js';
import { parseReference } from '../../dockerfile/reference.js';
import { variablesReadByScript, variablesUsedBy } from '../../dockerfile/uses.js';
import type { Arguments } from '../../dockerfile/variables.js';
import { narrow, type Span } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import type { Problems } from '../../errors/problems.js';
import { nearest } from '../../errors/suggest.js';
import { declaredIn, predefinedArgs } from './undeclared-args.js';

/** What a stage has by some line. */
export interface Scope {
  /** The names that an ARG or ENV has introduced, with or without a value. */
  readonly names: Set<string>;
  /** The outside image that it is built on, which may set more. Undefined for `scratch`. */
  readonly outside: string | undefined;
}

/** The names that an instruction introduces. */
export function namesIntroducedBy(instruction: Instruction): string[] {
  const isAssignment = instruction.keyword === 'ARG' || instruction.keyword === 'ENV';
  return isAssignment ? instruction.pairs.map(({ name }) => name) : [];
}

export class VariableCheck {
  /** The names that the user thinks of as build arguments. */
  readonly #arguments: ReadonlySet<string>;

  constructor(
    private readonly dockerfile: Dockerfile,
    private readonly args: Arguments,
    private readonly problems: Problems,
  ) {
    this.#arguments = new Set([...declaredIn(dockerfile), ...args.withUndeclared.keys()]);
  }

  from({ from }: Stage): void {
    const { dockerfile, args } = this;
    const known = [...args.global.keys(), ...dockerfile.args.flatMap(namesIntroducedBy)];
    const mentioned = [...from.text.matchAll(/\$\{(\w+):?[-+]/g)].flatMap(([, name]) => name ?? []);
    const ignored = mentioned.filter((name) => args.given.has(name));
    for (const name of [...variablesUsedBy(from, args.escaper), ...ignored]) {
      if (known.includes(name)) continue;
      const hint = respelled(name, known) ?? `add ARG ${name} before the first FROM`;
      this.problems.warn(`${quoted(name)} is not declared for FROM`, placeOf(name, from), hint);
    }
  }

  instruction(instruction: Instruction, { names, outside }: Scope): void {
    const own = instruction.keyword === 'ARG' ? namesIntroducedBy(instruction) : [];
    const isMissing = (name: string): boolean => !names.has(name) && !own.includes(name);
    const isArgument = (name: string): boolean =>
      this.#arguments.has(name) && !isNamedAfter(name, outside);
    const used = variablesUsedBy(instruction, this.args.escaper).filter(
      (name) => outside === undefined || isArgument(name) || !/^[\p{L}_]/u.test(name),
    );
    const read = variablesReadByScript(instruction).filter(
      (name) => isArgument(name) && !predefinedArgs.test(name) && name !== 'HOME',
    );
    for (const name of [...used, ...read].filter(isMissing)) {
      const { message, span, hint } = undefinedVariable(
        name,
        instruction,
        names,
        this.args.escaper,
      );
      const cure = isArgument(name) ? `add ARG ${name} to this stage, above this line` : hint;
      this.problems.warn(message, span, cure);
    }
  }
}

export function undefinedVariable(
  name: string,
  instruction: Instruction,
  known: Iterable<string>,
  escaper: string,
): { message: string; span: Span; hint: string } {
  const orDefine = /^[\p{L}_]/u.test(name) ? 'define it with ARG or ENV; ' : '';
  return {
    message: `${quoted(`$${name}`)} is not defined here, so it is empty`,
    span: placeOf(name, instruction),
    hint: respelled(name, known) ?? `${orDefine}for a plain dollar, write ${escaper}$`,
  };
}

/** Images such as `node` set NODE_VERSION themselves, and `eclipse-temurin` sets JAVA_VERSION. */
function isNamedAfter(variable: string, image: string | undefined): boolean {
  if (image === undefined) return false;
  const [word = variable] = variable.toLowerCase().split('_');
  const isInName = word.length > 1 && parseReference(image).path.includes(word);
  return isInName || /^(JAVA|PG|DOTNET|ASPNET|CUDA|OTP)_/.test(variable);
}

function respelled(name: string, known: Iterable<string>): string | undefined {
  const meant = nearest(name, known);
  return meant && `did you mean ${quoted(meant)}?`;
}

function placeOf(name: string, { span, heredocs }: Instruction): Span {
  const below = heredocs.reduce(
    (sum, heredoc) => sum + heredoc.body.length + heredoc.name.length + 1,
    0,
  );
  const whole = { ...span, end: span.end + below };
  const places = [`$${name}`, `\${${name}`].map((written) => narrow(whole, written));
  return places.find((place) => place !== whole) ?? span;
}
