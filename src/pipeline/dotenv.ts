// The format of env files, as Compose reads them.
import { InputError } from '../errors/errors.js';
import { locate, type SourceFile } from '../errors/location.js';
import { limits } from '../source/limits.js';
import { type Piece, piecesOf } from './interpolation.js';

type Lookup = (name: string) => string | undefined;
type Refuse = (message: string, hint: string) => never;

const blank = /(?:\s|#[^\n]*)*/y;
const assignment = /(?:export[^\S\n]+)?([\w.[\]-]+)[^\S\n]*(?:([=:])([^\S\n]*)|(?=\n|$))/y;
const escapes = new Map(
  Object.entries({ n: '\n', r: '\r', t: '\t', '"': '"', '\\': '\\', $: '$$' }),
);

/**
 * Adds a file's variables to `values`. A variable inside a value is taken from `environment`, or
 * else from what is in `values` by then.
 */
export function readDotenv(
  file: SourceFile,
  values: Map<string, string>,
  environment: Lookup,
): void {
  const { text } = file;
  const lookUp: Lookup = (name) => environment(name) ?? values.get(name);
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(text);
    at += match?.[0].length ?? 0;
    return match;
  };
  for (take(blank); at < text.length; take(blank)) {
    const span = { file, start: at, end: at };
    // The line may hold a password, so it is named and not shown.
    const refuse: Refuse = (message, hint) => {
      throw new InputError([{ severity: 'error', message, hint, ...locate(span) }]);
    };
    const [, name, separator, gap] = take(assignment) ?? [];
    if (name === undefined) refuse('this line is not NAME=VALUE', 'start a comment with #');
    if (separator === undefined) continue;
    const quote = text[at];
    if (quote !== '"' && quote !== "'") {
      const line = `${gap}${take(/[^\n]*/y)?.[0]}`;
      values.set(name, evaluate(piecesOf(line.replace(/\s#.*/s, '').trim()), lookUp, refuse));
      continue;
    }
    const end = closingQuote(text, at);
    if (end < 0) refuse(`the value of ${name} has no closing quote`, `end it with ${quote}`);
    const written = text.slice(at + 1, end);
    at = end + 1;
    const pieces =
      quote === "'"
        ? [written.replace(/\\./gs, (pair) => (pair === "\\'" ? "'" : pair))]
        : piecesOf(written.replace(/\\(.)/gs, (pair, sign: string) => escapes.get(sign) ?? pair));
    values.set(name, evaluate(pieces, lookUp, refuse));
  }
}

function closingQuote(text: string, opening: number): number {
  for (let at = opening + 1; at < text.length; at++) {
    if (text[at] === '\\') at++;
    else if (text[at] === text[opening]) return at;
  }
  return -1;
}

function evaluate(pieces: readonly Piece[], lookUp: Lookup, refuse: Refuse): string {
  const textOf = (piece: Piece): string => {
    if (typeof piece === 'string') return piece;
    const value = lookUp(piece.name);
    const word = (): string => evaluate(piece.word, lookUp, refuse);
    const isSet = value !== undefined && !(piece.hasColon && value === '');
    if (piece.operator === '+') return isSet ? word() : '';
    if (isSet) return value;
    if (piece.operator !== '?') return word();
    return refuse(`${piece.name} must be set`, word() || 'set it in the environment');
  };
  let result = '';
  for (const piece of pieces) {
    result += textOf(piece);
    if (result.length > limits.valueLength) {
      refuse(`this value grows past the limit of ${limits.valueLength} characters`, 'shorten it');
    }
  }
  return result;
}
