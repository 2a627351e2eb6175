import { isUtf8 } from 'node:buffer';
import { constants, readdirSync, readFileSync, type Stats, statSync } from 'node:fs';
import path from 'node:path';
import { inputError, messageOf, systemCode } from '../errors/errors.js';
import { type SourceFile, type Span, shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { nearest } from '../errors/suggest.js';
import { limits } from './limits.js';
import { noteLook } from './looks.js';

/** Reads a user's text file, however it was saved. `namedAt` is where the user named it. */
export function readSource(file: string, namedAt?: Span): SourceFile {
  const name = quoted(shortPath(file));
  noteLook(file, 'content', () => stampOf(quietStat(file)));
  const stats = statOf(file);
  if (!stats) throw inputError(`${name} does not exist`, namedAt, missingFileHint(file));
  if (!stats.isFile()) throw inputError(`${name} is not a file`, namedAt);
  if (stats.size > limits.fileBytes) throw tooLarge(file, namedAt);
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw inputError(`cannot read ${name}: ${systemCode(error) ?? messageOf(error)}`, namedAt);
  }
  return sourceOf(file, decode(file, bytes));
}

/** Text from a program, cleaned as a file's would be. */
export function sourceOf(file: string, text: string): SourceFile {
  if (text.length > limits.fileBytes) throw tooLarge(file);
  const unmarked = text.replace(/^\uFEFF+/, '');
  const lineEnd = unmarked.includes('\n') ? /\r{1,2}\n/g : /\r/g;
  return { path: file, text: unmarked.replace(lineEnd, '\n') };
}

function tooLarge(file: string, namedAt?: Span): Error {
  return inputError(
    `${quoted(shortPath(file))} is larger than the limit of ${limits.fileBytes / 2 ** 20} MiB`,
    namedAt,
    'split it into several files',
  );
}

function decode(file: string, bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes);
  const valid = encoding === 'utf-8' ? isUtf8(bytes) : !text.includes('\uFFFD');
  const at = text.indexOf(valid ? '\0' : '\uFFFD');
  if (at < 0) return text;
  throw inputError(
    `${quoted(shortPath(file))} is not UTF-8 or UTF-16 text`,
    { file: { path: file, text }, start: at, end: at + 1 },
    'save it with the encoding UTF-8',
  );
}

function encodingOf(bytes: Buffer): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 shows in the zero beside the first ASCII character.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

function stampOf(stats: Stats | undefined): string {
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : '';
}

function statOf(file: string): Stats | undefined {
  noteLook(file, 'kind', () => String((quietStat(file)?.mode ?? 0) & constants.S_IFMT));
  return quietStat(file);
}

function quietStat(file: string): Stats | undefined {
  try {
    return statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function exists(file: string): boolean {
  return statOf(file) !== undefined;
}

export function isFile(file: string): boolean {
  return statOf(file)?.isFile() ?? false;
}

export function isDirectory(file: string): boolean {
  return statOf(file)?.isDirectory() ?? false;
}

/** The first of `names` that is a file in `directory`, as a path. */
export function firstFile(directory: string, names: readonly string[]): string | undefined {
  return names.map((name) => path.join(directory, name)).find(isFile);
}

/** Names a neighbour that is spelled almost like the missing file. */
export function missingFileHint(file: string): string | undefined {
  try {
    const match = nearest(path.basename(file), readdirSync(path.dirname(file)));
    return match === undefined ? undefined : `did you mean ${quoted(match)}?`;
  } catch {
    return `there is no folder ${quoted(shortPath(path.dirname(file)))}`;
  }
}
