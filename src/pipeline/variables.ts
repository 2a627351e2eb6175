import { diagnostic } from '../errors/diagnostic.js';
import { InputError, inputError } from '../errors/errors.js';
import { narrow, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { isSlipOf, nearest, suggest } from '../errors/suggest.js';
import { limits } from '../source/limits.js';
import type { Scalar } from '../source/tree.js';
import type { GitFacts, Pipeline, Surroundings } from './model.js';

/** The variables that differ from image to image: `image.name` and `matrix.AXIS`. */
export type Locals = ReadonlyMap<string, string>;

const none: Locals = new Map();
const opening = /\$\$|\$\{/g;
const namePattern = /[A-Za-z_][\w-]*(?:\.[\w-]+)*/y;

const onVersionTag = 'check out a git tag like v1.4.0, give an image\'s tag "when: tag"';
/** The variables from git, each with the way to give it a value. */
const gitVariables = {
  sha: 'make a commit',
  short: 'make a commit',
  branch: 'check out a branch',
  slug: 'check out a branch',
  tag: onVersionTag,
  version: onVersionTag,
  major: onVersionTag,
  minor: onVersionTag,
  pr: 'run in CI for a pull request, give an image\'s tag "when: pull-request"',
} satisfies Partial<Record<keyof GitFacts, string>>;
const gitNames = Object.keys(gitVariables).map((fact) => `git.${fact}`);
const factOf = (name: string) => name.slice('git.'.length) as keyof typeof gitVariables;

export class UndefinedVariable extends InputError {
  constructor(
    readonly variable: string,
    span: Span,
    hint: string | undefined,
  ) {
    super([diagnostic('error', `undefined variable ${quoted(variable)}`, span, hint)]);
  }
}

/** One `${...}`, taken apart. */
interface Reference {
  readonly name: string;
  readonly modifier: string;
  readonly word: string;
  readonly end: number;
}

/** Expands `${...}` in a pipeline's values. */
export class Variables {
  /** Counts the uses of locals: an expansion that leaves it alone holds for every image. */
  localUses = 0;
  readonly #defined: Map<string, Scalar>;
  readonly #shared = new Map<string, string>();
  readonly #own = new WeakMap<Locals, Map<string, string>>();
  readonly #trail: string[] = [];
  readonly #asked = new Set<string>();
  #added = 0;
  #overflow: Error | undefined;
  #git: { facts: GitFacts | undefined } | undefined;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly surroundings: Surroundings,
  ) {
    const profiles = surroundings.profiles.flatMap((name) => pipeline.profiles.get(name) ?? []);
    this.#defined = new Map([pipeline, ...profiles].flatMap(({ vars }) => [...vars]));
    for (const [name, value] of Object.entries(surroundings.vars)) this.#shared.set(name, value);
  }

  /** Expands a pipeline's value, in which every variable must be defined. */
  expand(scalar: Scalar, locals = none, text = scalar.text): string {
    return this.#rewrite(scalar, text, (at) => {
      if (text.startsWith('$$', at)) return { value: '$', end: at + 2 };
      const reference = referenceAt(text, at);
      if (reference) return { value: this.#valueOf(reference, scalar, locals), end: reference.end };
      const [written = ''] = /^[^}]*\}?/.exec(text.slice(at, at + 60)) ?? [];
      throw inputError(
        `${quoted(written)} is not a variable`,
        narrow(scalar.span, written),
        'write ${NAME}, ${NAME:-default} or ${NAME:?message}; $$ is a dollar',
      );
    });
  }

  /** Expands a ZImagefile's value, where any other name is left for ARG, ENV and the shell. */
  expandKnown(scalar: Scalar, locals: Locals, protect: (value: string) => string): string {
    const { text } = scalar;
    return this.#rewrite(scalar, text, (at) => {
      const isEscaped = text.startsWith('$$', at);
      const reference = referenceAt(text, isEscaped ? at + 1 : at);
      // A plain ${NAME:+word} has always been left to the shell here.
      const isForShell = reference?.modifier === ':+' && !reference.name.includes('.');
      if (!reference || isForShell || !this.#isOurs(reference.name)) {
        return { value: text.slice(at, at + 2), end: at + 2 };
      }
      if (isEscaped) return { value: protect('$'), end: at + 2 };
      return { value: protect(this.#valueOf(reference, scalar, locals)), end: reference.end };
    });
  }

  /** A variable of the environment, or else of the env files. */
  fromEnvironment(name: string): string | undefined {
    const value: unknown = this.surroundings.env[name];
    return typeof value === 'string' ? value : this.surroundings.envDefaults?.get(name);
  }

  /** Undefined outside a repository. */
  git(): GitFacts | undefined {
    this.#git ??= { facts: this.surroundings.git(this.pipeline.directory) };
    return this.#git.facts;
  }

  /** Warns of a `--set` that nothing has read, and that is nearly the name of another variable. */
  checkGiven(problems: Problems): void {
    const known = new Set([...this.#defined.keys(), ...this.#asked]);
    for (const name of Object.keys(this.surroundings.vars)) {
      if (known.has(name)) continue;
      const meant = [...known].find(
        (one) => isSlipOf(name, one) || one.toLowerCase() === name.toLowerCase(),
      );
      if (meant)
        problems.warn(
          `nothing uses the variable ${quoted(name)}`,
          undefined,
          `did you mean ${quoted(meant)}?`,
        );
    }
  }

  #isOurs(name: string): boolean {
    const isBuiltIn = /^(env|git|matrix|image)\./.test(name);
    return isBuiltIn || this.#defined.has(name) || this.#shared.has(name);
  }

  /** `replace` is asked at each `$$` and `${`, and says where the text goes on. */
  #rewrite(
    { span }: Scalar,
    text: string,
    replace: (at: number) => { value: string; end: number },
  ): string {
    if (!text.includes('$')) return text;
    let result = '';
    let at = 0;
    for (const { index } of text.matchAll(opening)) {
      if (index < at) continue;
      const { value, end } = replace(index);
      result += text.slice(at, index) + value;
      at = end;
      if (result.length > text.length + limits.valueLength) {
        const message = `this value grows past the limit of ${limits.valueLength} characters`;
        throw inputError(message, span);
      }
    }
    this.#added += Math.max(0, result.length - at);
    if (this.#added <= limits.expandedCharacters) return result + text.slice(at);
    // Every later value fails too, and that is one problem.
    const message = `variables add more than the limit of ${limits.expandedCharacters} characters`;
    this.#overflow ??= inputError(message, span);
    throw this.#overflow;
  }

  #valueOf({ name, modifier, word }: Reference, scalar: Scalar, locals: Locals): string {
    const span = (): Span => narrow(scalar.span, `\${${name}${modifier || '}'}`);
    const within = <T>(step: string, expand: () => T): T => {
      if (this.#trail.length >= limits.variableDepth) {
        throw inputError(`variables nest deeper than the limit of ${limits.variableDepth}`, span());
      }
      this.#trail.push(step);
      try {
        return expand();
      } finally {
        this.#trail.pop();
      }
    };
    if (this.#trail.includes(name)) {
      const loop = [...this.#trail.slice(this.#trail.indexOf(name)), name].filter(Boolean);
      const hint = loop.length === 2 ? `write \${env.${name}} for the environment's` : undefined;
      throw inputError(`variables refer to each other: ${loop.join(' -> ')}`, span(), hint);
    }
    const value = within(name, () => this.#lookUp(name, locals));
    if (modifier === ':+') return value ? within('', () => this.expand(scalar, locals, word)) : '';
    if (value || (value === '' && modifier === '')) return value;
    if (modifier === ':-') return within('', () => this.expand(scalar, locals, word));
    if (modifier === ':?') {
      const hint = name.includes('.') ? undefined : `give it with --set ${name}=VALUE`;
      throw inputError(`${name} must be set${word && `: ${word}`}`, span(), hint);
    }
    // CI services name a git tag as the branch, so a checkout of that tag gives the same slug.
    const tagSlug = name === 'git.slug' && this.git()?.tagSlug;
    if (tagSlug) return tagSlug;
    throw new UndefinedVariable(name, span(), this.#hintFor(name, locals));
  }

  #lookUp(name: string, locals: Locals): string | undefined {
    if (/^(matrix|image)\./.test(name)) {
      this.localUses++;
      return locals.get(name);
    }
    if (name.startsWith('env.')) return this.fromEnvironment(name.slice('env.'.length));
    if (gitNames.includes(name)) return this.git()?.[factOf(name)];
    this.#asked.add(name);
    const definition = this.#defined.get(name);
    if (this.#shared.has(name) || !definition) return this.#shared.get(name);
    const own = this.#own.get(locals) ?? new Map<string, string>();
    const before = this.localUses;
    if (own.has(name)) this.localUses++;
    const value = own.get(name) ?? this.expand(definition, locals);
    if (this.localUses === before) this.#shared.set(name, value);
    else this.#own.set(locals, own.set(name, value));
    return value;
  }

  #hintFor(name: string, locals: Locals): string | undefined {
    const fallback = `or write \${${name}:-default}`;
    if (name.startsWith('env.'))
      return `set it in the environment or in an "env_file", ${fallback}`;
    if (gitNames.includes(name)) {
      return `${this.git() ? gitVariables[factOf(name)] : 'run in a git repository with a commit'}, ${fallback}`;
    }
    if (name.includes('.')) return suggest(name, [...locals.keys(), ...gitNames]);
    const match = nearest(name, [...this.#defined.keys(), ...this.#shared.keys()]);
    if (match) return `did you mean ${quoted(match)}?`;
    return Object.hasOwn(this.surroundings.env, name)
      ? `write \${env.${name}} for the environment's, or $\${${name}} to keep it for a shell`
      : `add it to "vars", or give it with --set ${name}=VALUE`;
  }
}

function referenceAt(text: string, start: number): Reference | undefined {
  if (!text.startsWith('${', start)) return undefined;
  namePattern.lastIndex = start + 2;
  const [name] = namePattern.exec(text) ?? [];
  if (name === undefined) return undefined;
  const after = start + 2 + name.length;
  if (text[after] === '}') return { name, modifier: '', word: '', end: after + 1 };
  const modifier = text.slice(after, after + 2);
  if (![':-', ':?', ':+'].includes(modifier)) return undefined;
  for (let at = after + 2, depth = 1; at < text.length && depth <= limits.variableDepth; at++) {
    if (text[at] === '{') depth++;
    if (text[at] === '}' && --depth === 0) {
      return { name, modifier, word: text.slice(after + 2, at), end: at + 1 };
    }
  }
  return undefined;
}
