import { inputError } from '../errors/errors.js';
import { narrow, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';

/** From a file's permission bits to those that it gets. */
export type ModeChange = (mode: number, isFolder: boolean) => number;

const allBits = 0o7777;
const executable = 0o111;

/** The bits that each letter before the operator may change. */
const classBits: Readonly<Record<string, number>> = { u: 0o4700, g: 0o2070, o: 0o1007, a: allBits };
const permissionBits: Readonly<Record<string, number>> = {
  r: 0o444,
  w: 0o222,
  x: executable,
  s: 0o6000,
  t: 0o1000,
};
const classShifts: Readonly<Record<string, number>> = { u: 6, g: 3, o: 0 };

const clausePattern = /^([ugoa]*)((?:[-+=][rwxXstugo]*)+)$/;

/** The value of `--chmod`: octal, or clauses such as `u=rwX,go+r`. No umask applies. */
export function parseChmod(text: string, span: Span): ModeChange {
  if (/^[0-7]+$/.test(text) && Number.parseInt(text, 8) <= allBits) {
    return () => Number.parseInt(text, 8);
  }
  const changes = text.split(',').flatMap((clause) => {
    const [, classes, actions] = clausePattern.exec(clause) ?? [];
    if (classes === undefined || actions === undefined) {
      const hint = 'write it like 755, +x or u=rwX,go=rX';
      throw inputError(`${quoted(text)} is not a mode`, narrow(span, text), hint);
    }
    const mask = union(classes || 'a', (letter) => classBits[letter]);
    return actions.split(/(?=[-+=])/).map((action) => ({ action, mask }));
  });
  return (original, isFolder) => {
    // X goes by the mode that the file had, whatever the clauses before it did.
    const searchable = isFolder || original & executable ? executable : 0;
    return changes.reduce((mode, { action, mask }) => {
      const bits = mask & union(action.slice(1), (letter) => bitsOf(letter, mode, searchable));
      if (action.startsWith('-')) return mode & ~bits;
      return (action.startsWith('=') ? mode & ~mask : mode) | bits;
    }, original & allBits);
  };
}

function bitsOf(letter: string, mode: number, searchable: number): number | undefined {
  const shift = classShifts[letter];
  if (shift !== undefined) return ((mode >> shift) & 0o7) * 0o111;
  return letter === 'X' ? searchable : permissionBits[letter];
}

function union(letters: string, bits: (letter: string) => number | undefined): number {
  return [...letters].reduce((all, letter) => all | (bits(letter) ?? 0), 0);
}
