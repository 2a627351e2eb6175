import type { Span } from '../errors/location.js';
import { expandWord, type Lookup } from './expand.js';
import type { Assignment, Dockerfile, Instruction } from './model.js';
import { type Platform, platformArgs } from './platform.js';
import { newlineArg } from './quote.js';

/** The arguments of one build, as the lines before the first FROM leave them. */
export interface Arguments {
  /** What the user gave: these win over every default. */
  readonly given: ReadonlyMap<string, string>;
  /** What FROM sees, and what an ARG without a default takes its value from. */
  readonly global: ReadonlyMap<string, string>;
  /** The same as buildah has it, with the given arguments that no ARG before FROM declares. */
  readonly withUndeclared: ReadonlyMap<string, string>;
  /** The file's escape character. */
  readonly escaper: string;
}

/** The build arguments of an image. A platform that was asked for wins over a default of TARGETARCH. */
export function givenArgs(
  options: { build_args: Readonly<Record<string, string>>; platforms: readonly Platform[] },
  target: Platform,
): Record<string, string> {
  const implied = options.platforms.length > 0 ? [...platformArgs(target)] : [];
  return {
    ...Object.fromEntries(implied.filter(([name]) => name.startsWith('TARGET'))),
    ...options.build_args,
  };
}

/** `stage` is the name of the stage to build, where that is not the last. */
export function argumentsOf(
  dockerfile: Dockerfile,
  buildArgs: Readonly<Record<string, string>>,
  target: Platform,
  stage?: string,
): Arguments {
  const given = new Map([...Object.entries(buildArgs), [newlineArg, '\n']]);
  const escaper = dockerfile.directives.escape ?? '\\';
  const targetStage = stage ?? dockerfile.stages.at(-1)?.name?.toLowerCase() ?? 'default';
  const builtIn = platformArgs(target).set('TARGETSTAGE', targetStage);
  const global = new Map([...builtIn].map(([name, value]) => [name, given.get(name) ?? value]));
  const withUndeclared = new Map([...builtIn, ...given]);
  for (const { pairs, span } of dockerfile.args) {
    for (const { name: written, value } of pairs) {
      const expandIn = (known: Map<string, string>, word: string): string =>
        expandWord(word, (name) => known.get(name), span, escaper);
      const name = expandIn(withUndeclared, written);
      const lenient = given.get(name) ?? (value && expandIn(withUndeclared, value));
      if (lenient === undefined) continue;
      // Docker refuses `${NAME:?}` where nothing declares NAME, even though it is given.
      const isOwn = value !== undefined && !given.has(name) && !value.includes('?');
      global.set(name, isOwn ? expandIn(global, value) : lenient);
      withUndeclared.set(name, lenient);
    }
  }
  return {
    given,
    global: dockerfile.declaresAll ? withUndeclared : global,
    withUndeclared,
    escaper,
  };
}

/** What a stage gets whose base has no PATH. */
export const usualPath = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** Arguments that steer BuildKit itself. No instruction sees them. */
const unseenArgs = new Set(['BUILDKIT_SBOM_SCAN_CONTEXT', 'BUILDKIT_SBOM_SCAN_STAGE']);

/** The variables of a stage, followed from one instruction to the next. */
export class StageVariables {
  /** The arguments in effect: those with a value that no later ENV has replaced. */
  readonly args: Map<string, string>;
  /** What the image's configuration has. An argument of the same name hides it from the build. */
  readonly env: Map<string, string>;

  /** `inheritedArgs` are the `args` that an earlier stage ended with, if this one is FROM it. */
  constructor(
    private readonly outer: Arguments,
    baseEnv: Iterable<readonly [string, string]>,
    inheritedArgs: Iterable<readonly [string, string]> = [],
  ) {
    this.env = new Map(baseEnv);
    this.args = new Map([...inheritedArgs].filter(([name]) => !this.env.has(name)));
  }

  /** Of an ARG and an ENV with one name, the later wins. */
  readonly lookup: Lookup = (name) =>
    this.args.get(name) ?? this.env.get(name) ?? (name === 'PATH' ? usualPath : undefined);

  expand(word: string, span: Span): string {
    return expandWord(word, this.lookup, span, this.outer.escaper);
  }

  /** The environment of a RUN, without the proxies, HOME and HOSTNAME. */
  runEnv(): Map<string, string> {
    const path: [string, string][] = this.env.has('PATH') ? [] : [['PATH', usualPath]];
    return new Map([...path, ...this.env, ...this.args]);
  }

  /** Takes in an ARG or an ENV. */
  follow(instruction: Instruction): void {
    if (instruction.keyword === 'ARG') this.#declare(instruction);
    if (instruction.keyword === 'ENV') this.#assign(instruction);
  }

  /** Each default sees the arguments before it, also those of the same instruction. */
  #declare({ pairs, span }: Assignment): void {
    const { given, global } = this.outer;
    for (const pair of pairs) {
      const name = this.expand(pair.name, span);
      const value =
        given.get(name) ??
        (pair.value === undefined ? global.get(name) : this.expand(pair.value, span));
      if (value !== undefined && !unseenArgs.has(name)) this.args.set(name, value);
    }
  }

  /** All the values of one ENV see the variables as they were before it. */
  #assign({ pairs, span }: Assignment): void {
    const expanded = pairs.map(({ name, value = '' }) => ({
      name: this.expand(name, span),
      value: this.expand(value, span),
    }));
    for (const { name, value } of expanded) {
      this.env.set(name, value);
      this.args.delete(name);
    }
  }
}
