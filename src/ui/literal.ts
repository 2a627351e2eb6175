import { bytesOfName } from '../oci/entry.js';

const invisible = /(?! )[\s\p{Cc}\p{Cf}\p{Cs}]/gu;
const rawBytes = /[\uf780-\uf7ff]/g;

/**
 * A file's name or a value, whole and on one line. One with a character that a terminal would obey
 * or hide is put in quotes with escapes, so that no two texts look alike.
 */
export function literal(text: string): string {
  const unitsOf = (character: string): string =>
    character
      .split('')
      .map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
      .join('');
  const escaped = JSON.stringify(text)
    .replace(invisible, unitsOf)
    .replace(rawBytes, (byte) => `\\x${bytesOfName(byte).toString('hex')}`);
  const isPlain = text.search(invisible) < 0 && text.search(rawBytes) < 0;
  return isPlain && !/^$|^[ "]| $/.test(text) ? text : escaped;
}
