// The `$NAME` and `${NAME…}` of Compose files and of env files.
import { limits } from '../source/limits.js';

/** Literal text, or the use of a variable. */
export type Piece = string | Substitution;

interface Substitution {
  readonly name: string;
  /** `-` gives a default, `+` a replacement, and `?` an error. */
  readonly operator: '-' | '+' | '?' | undefined;
  /** Whether a colon stands before the operator, which makes an empty variable count as unset. */
  readonly hasColon: boolean;
  readonly word: readonly Piece[];
}

const openers = /\$(?:\$|([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?:(:?)([-+?])|(?=\})))/g;

/** Takes text apart. `$$` is a dollar, and so is a `$` that starts no variable. */
export function piecesOf(text: string, depth = 0): Piece[] {
  const pieces: Piece[] = [];
  let at = 0;
  for (const { 0: opener, 1: bare, 2: braced, 3: colon, 4: sign, index } of text.matchAll(
    openers,
  )) {
    if (index < at) continue;
    pieces.push(text.slice(at, index));
    at = index + opener.length;
    const name = bare ?? braced;
    const end = braced === undefined ? at : closingBrace(text, at);
    if (name === undefined) pieces.push('$');
    else if (end < 0 || depth > limits.variableDepth) return [...pieces, text.slice(index)];
    else {
      const operator = (['-', '+', '?'] as const).find((known) => known === sign);
      const word = piecesOf(text.slice(at, end), depth + 1);
      pieces.push({ name, operator, hasColon: colon === ':', word });
      if (braced !== undefined) at = end + 1;
    }
  }
  return [...pieces, text.slice(at)];
}

function closingBrace(text: string, from: number): number {
  for (let at = from, depth = 1; at < text.length; at++) {
    if (text[at] === '{') depth++;
    if (text[at] === '}' && --depth === 0) return at;
  }
  return -1;
}
