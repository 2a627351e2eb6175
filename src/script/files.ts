import { type Dirent, readdirSync } from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { globSync } from 'tinyglobby';
import { inputError } from '../errors/errors.js';
import type { SourceFile } from '../errors/location.js';
import { exists, isDirectory, readSource } from '../source/file.js';
import { noteGlob } from '../source/looks.js';
import type { Scalar } from '../source/tree.js';
import type { Context } from './api.js';
import { textArgument, textArguments } from './arguments.js';
import type { Call, Members } from './bridge.js';
import type { Confinement } from './confinement.js';
import { parseJson } from './modules.js';

type Files = Pick<Context, 'glob' | 'exists' | 'readText' | 'readJson'>;

/** A script's view of the files around `directory`. */
export function fileMembers(directory: string, confinement: Confinement): Members<Files> {
  const pathOf = (call: Call): string => {
    const { text, span } = textArgument(call, 0, 'a path');
    const file = path.resolve(directory, text);
    confinement.requirePath(file, span);
    return file;
  };
  const read = (call: Call): SourceFile => readSource(pathOf(call), call.args[0]?.span);
  return {
    exists: (call) => exists(pathOf(call)),
    readText: (call) => read(call).text,
    readJson: (call) => parseJson(read(call), call.span),
    glob: (call) => {
      const patterns = textArguments(call, 'a pattern');
      const texts = patterns.map(({ text }) => text);
      return noteGlob(directory, texts, () => confinedGlob(patterns, directory, confinement));
    },
  };
}

/** The sorted matches, relative to `directory`. No folder outside is entered, through links either. */
function confinedGlob(
  patterns: readonly Scalar[],
  directory: string,
  confinement: Confinement,
): string[] {
  const ignore = patterns.flatMap(({ text }) => (text.startsWith('!') ? [text.slice(1)] : []));
  const list = (folder: string): Dirent[] =>
    confinement.allows(folder) ? readdirSync(folder, { withFileTypes: true }) : [];
  const matches = patterns.flatMap(({ text, span }) => {
    if (text.startsWith('!')) return [];
    if (text === '' || text.length > 4096) {
      throw inputError('a pattern must have 1 to 4096 characters', span);
    }
    confinement.requirePath(path.resolve(directory, picomatch.scan(text).base), span);
    const found = globSync(text, {
      cwd: directory,
      onlyFiles: false,
      expandDirectories: false,
      ignore: ['**/node_modules/**', ...ignore],
      fs: { readdirSync: list as unknown as typeof readdirSync },
    });
    return found
      .map((match) => path.resolve(directory, match))
      .filter((file) => confinement.allows(file) && (!text.endsWith('/') || isDirectory(file)));
  });
  const relative = matches.map((file) => path.relative(directory, file).replaceAll(path.sep, '/'));
  return [...new Set(relative)].filter(Boolean).sort();
}
