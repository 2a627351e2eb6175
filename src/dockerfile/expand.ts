import { inputError } from '../errors/errors.js';
import type { Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { limits } from '../source/limits.js';
import { type Glob, globPattern } from './glob.js';

export type Lookup = (name: string) => string | undefined;

/** Expands one word as Docker does: quotes, escapes, `$NAME` and `${NAME}` with modifiers. */
export function expandWord(word: string, lookup: Lookup, span: Span, escaper = '\\'): string {
  if (!/["'\\`$]/.test(word)) return word;
  return new Expansion(word, lookup, span, { escaper, quotes: `"'` }).until('');
}

/** Expands the body of a heredoc, in which quotes are ordinary characters. */
export function expandBody(body: string, lookup: Lookup, span: Span): string {
  return new Expansion(body, lookup, span, { escaper: '\\', quotes: '' }).until('');
}

/** A shell's special parameters, such as `$$` and `$1`, are names too, and so come out empty. */
const namePattern = /\d+|[-@*#?$!]|[\p{L}_][\p{L}\p{Nd}_]*/uy;
const modifierPattern = /:?[-+?]|##?|%%?|\/\/?/y;

/** A pattern is tried at each place of a value. */
const mostWildcards = 16;

class Expansion {
  #at = 0;
  #depth = 0;
  /** Inside a pattern or a replacement, an escape character stays in the text. */
  #keepsEscapes = false;

  constructor(
    private readonly text: string,
    private readonly lookup: Lookup,
    private readonly span: Span,
    private readonly syntax: { readonly escaper: string; readonly quotes: string },
  ) {}

  /** Reads up to one of the `stops`, or to the end if there are none. */
  until(stops: string): string {
    let result = '';
    for (;;) {
      const character = this.text.charAt(this.#at);
      if (character === '' && stops !== '') throw this.#fail('a "${" is never closed');
      if (character === '' || stops.includes(character)) return result;
      this.#at++;
      if (this.syntax.quotes.includes(character)) {
        result += character === "'" ? this.#singleQuoted() : this.#doubleQuoted();
      } else if (character === '$') result += this.#reference();
      else result += character === this.syntax.escaper ? this.#escaped() : character;
      this.#bound(result);
    }
  }

  #escaped(): string {
    return (this.#keepsEscapes ? this.syntax.escaper : '') + this.text.charAt(this.#at++);
  }

  #singleQuoted(): string {
    const end = this.text.indexOf("'", this.#at);
    if (end < 0) throw this.#fail('a quote is never closed');
    const inside = this.text.slice(this.#at, end);
    this.#at = end + 1;
    return inside;
  }

  #doubleQuoted(): string {
    const { escaper } = this.syntax;
    let result = '';
    for (;;) {
      const character = this.text.charAt(this.#at++);
      if (character === '"') return result;
      if (character === '') throw this.#fail('a quote is never closed');
      const escapes =
        character === escaper && ['"', '$', escaper].includes(this.text.charAt(this.#at));
      if (character === '$') result += this.#reference();
      else result += escapes ? this.#escaped() : character;
      this.#bound(result);
    }
  }

  #reference(): string {
    if (!this.#take(/\{/y)) {
      const name = this.#take(namePattern);
      return name === '' ? '$' : (this.lookup(name) ?? '');
    }
    const name = this.#take(namePattern);
    const value = this.lookup(name);
    if (this.#take(/\}/y)) return value ?? '';
    const modifier = this.#take(modifierPattern);
    if (modifier === '') throw this.#fail(`\${${name} must go on with }, :-, :+, :?, #, % or /`);
    if (++this.#depth > limits.variableDepth) throw this.#fail('variables nest too deeply');
    const keptEscapes = this.#keepsEscapes;
    this.#keepsEscapes = /[#%/]/.test(modifier);
    const word = this.until(modifier.startsWith('/') ? '/}' : '}');
    const replacement = this.#take(/\//y) ? this.until('}') : '';
    this.#at++;
    this.#depth--;
    this.#keepsEscapes = keptEscapes;

    const isSet = modifier.startsWith(':') ? Boolean(value) : value !== undefined;
    switch (modifier.at(-1)) {
      case '-':
        return isSet ? (value ?? '') : word;
      case '+':
        return isSet ? word : '';
      case '?':
        if (isSet) return value ?? '';
        throw inputError(
          `${name} must be set${word && `: ${word}`}`,
          this.span,
          'set it in build_args',
        );
      default:
        return this.#edit(value ?? '', modifier, word, replacement);
    }
  }

  #edit(value: string, modifier: string, glob: string, replacement: string): string {
    // Only `*` and `?` are wildcards here: a bracket stands for itself.
    const pattern = globPattern(
      glob.replace(/\\.|\[/gs, (part) => (part === '[' ? '\\[' : part)),
      '.',
    );
    if (
      !pattern ||
      value.length > limits.pathLength ||
      glob.split(/[*?]+/).length > mostWildcards + 1
    ) {
      throw this.#fail('this value or pattern is too large to match');
    }
    if (modifier.startsWith('/')) return replaced(value, pattern, replacement, modifier === '//');
    if (modifier.startsWith('#')) return value.slice(pattern.ends(value).at(modifier[1] ? -1 : 0));
    const cuts = Array.from({ length: value.length + 1 }, (_, at) => at);
    const isSuffix = (at: number): boolean => pattern.test(value.slice(at));
    return value.slice(0, modifier === '%%' ? cuts.find(isSuffix) : cuts.findLast(isSuffix));
  }

  #take(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const [match = ''] = pattern.exec(this.text) ?? [];
    this.#at += match.length;
    return match;
  }

  #bound(result: string): void {
    if (result.length > this.text.length + limits.valueLength) {
      throw this.#fail(`it grows past the limit of ${limits.valueLength} characters`);
    }
  }

  #fail(reason: string): Error {
    return inputError(`cannot expand ${quoted(this.text)}: ${reason}`, this.span);
  }
}

/** `value` with the longest match at the first place, or at each, replaced. */
function replaced(value: string, pattern: Glob, replacement: string, isEach: boolean): string {
  let result = '';
  let lastEnd = -1;
  for (let at = 0; at <= value.length; ) {
    const end = pattern.ends(value, at).at(-1);
    if (end !== undefined && !isEach) return result + replacement + value.slice(end);
    // An empty match counts too, except right after another match.
    if (end !== undefined && end !== lastEnd) result += replacement;
    lastEnd = end ?? lastEnd;
    if (end !== undefined && end > at) at = end;
    else result += value.charAt(at++);
  }
  return result;
}
