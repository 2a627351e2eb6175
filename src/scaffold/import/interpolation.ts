import { escapeDollars } from '../../dockerfile/quote.js';
import { type Piece, piecesOf } from '../../pipeline/interpolation.js';
import type { Preview } from '../preview.js';

export const projectVariable = 'COMPOSE_PROJECT_NAME';

/** Rewrites Compose's `$NAME` and `${NAME…}` as a pipeline's `${env.NAME…}`. */
export function fromInterpolation(
  text: string,
  project: string | undefined,
  preview: Preview,
): string {
  const rewrite = (piece: Piece): string => {
    if (typeof piece === 'string') return escapeDollars(piece);
    const { name, operator } = piece;
    const word = piece.word.map(rewrite).join('');
    // Compose sets this one itself, so it is never unset.
    if (name === projectVariable && project !== undefined)
      return operator === '+' ? word : `\${env.${name}:-${project}}`;
    if (operator !== undefined) return `\${env.${name}:${operator}${word}}`;
    // Where the env file is missing, an error is better than an empty value.
    return preview.isInEnvFile(name) ? `\${env.${name}}` : `\${env.${name}:-}`;
  };
  return piecesOf(text).map(rewrite).join('');
}
