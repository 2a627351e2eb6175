import path from 'node:path';
import { parse as parseToml, TomlError } from 'smol-toml';
import { globSync } from 'tinyglobby';
import { ignoreFileOf, readIgnoreRules } from '../dockerfile/ignore.js';
import { inputError, messageOf } from '../errors/errors.js';
import { type SourceFile, shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { isDirectory, isFile, readSource } from '../source/file.js';
import { noteGlob } from '../source/looks.js';

/** A folder of source code, as a build would see it. Paths are relative to it. */
export class Project {
  constructor(
    readonly root: string,
    /** Whether an ignore file keeps a path out of the build. */
    private readonly isHidden: (file: string) => boolean = () => false,
  ) {}

  has(file: string): boolean {
    return this.#isVisible(file) && isFile(path.join(this.root, file));
  }

  hasFolder(folder: string): boolean {
    return this.#isVisible(folder) && isDirectory(path.join(this.root, folder));
  }

  /** Those of the files and folders that exist. */
  existing(paths: readonly string[]): string[] {
    return paths.filter((entry) => this.has(entry) || this.hasFolder(entry));
  }

  first(files: readonly string[]): string | undefined {
    return files.find((file) => this.has(file));
  }

  /** The files that match, in a fixed order. Dependencies and build results are not searched. */
  find(patterns: readonly string[]): string[] {
    if (this.isHidden('.')) return [];
    const ignore = ['node_modules', 'target', 'vendor', 'testdata'].map((name) => `**/${name}/**`);
    const options = { cwd: this.root, ignore, followSymbolicLinks: false };
    const search = (): string[] => globSync(patterns, { ...options, expandDirectories: false });
    return noteGlob(this.root, patterns, search)
      .filter((file) => this.#isVisible(file))
      .sort();
  }

  /** A file's text; empty if there is no such file. */
  text(file: string): string {
    return this.has(file) ? this.#source(file).text : '';
  }

  json(file: string): Data {
    if (!this.has(file)) return new Data(undefined);
    const source = this.#source(file);
    try {
      return new Data(JSON.parse(file.startsWith('deno.') ? plainJson(source.text) : source.text));
    } catch (error) {
      const [, position = '0'] = /position (\d+)/.exec(messageOf(error)) ?? [];
      throw malformed(source, 'JSON', Number(position));
    }
  }

  toml(file: string): Data {
    if (!this.has(file)) return new Data(undefined);
    const source = this.#source(file);
    try {
      return new Data(parseToml(source.text, { integersAsBigInt: 'asNeeded' }));
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      const above = source.text.split('\n').slice(0, error.line - 1);
      const lineStart = above.reduce((length, line) => length + line.length + 1, 0);
      throw malformed(source, 'TOML', lineStart + error.column - 1);
    }
  }

  #source(file: string): SourceFile {
    return readSource(path.join(this.root, file));
  }

  #isVisible(file: string): boolean {
    const inside = insidePath(file);
    return inside !== undefined && !this.isHidden(inside);
  }
}

/** The project in a context, less what its ignore file hides. `file` is its ZImagefile. */
export function openProject(context: string, file?: string): Project {
  const rules = readIgnoreRules(ignoreFileOf(context, file), []);
  return new Project(context, (entry) => entry !== '.' && rules.excludes(entry));
}

/** The plainest spelling of a relative path; undefined if it leads outside, or spans lines. */
export function insidePath(file: string): string | undefined {
  const normal = path.posix.normalize(file).replace(/(.)\/$/, '$1');
  return /^(\/|\.\.(\/|$))|[\n\r]/.test(normal) ? undefined : normal;
}

function malformed(file: SourceFile, format: string, start: number): Error {
  return inputError(
    `${quoted(shortPath(file.path))} is not valid ${format}`,
    { file, start, end: start + 1 },
    'correct it: the build follows this file',
  );
}

/** Blanks out comments and trailing commas, and keeps every position. */
function plainJson(text: string): string {
  const blank = (match: string): string => (match[0] === '"' ? match : ' '.repeat(match.length));
  return text
    .replace(/"(?:\\.|[^"\\])*"|\/\/.*|\/\*[\s\S]*?\*\//g, blank)
    .replace(/"(?:\\.|[^"\\])*"|,(?=\s*[}\]])/g, blank);
}

/** Part of another tool's manifest. What is absent, or of another type, reads as empty. */
export class Data {
  constructor(readonly value: unknown) {}

  at(...keys: readonly string[]): Data {
    const step = (value: unknown, key: string): unknown =>
      isTable(value) && Object.hasOwn(value, key) ? value[key] : undefined;
    return new Data(keys.reduce(step, this.value));
  }

  get exists(): boolean {
    return this.value !== undefined;
  }

  get text(): string | undefined {
    return typeof this.value === 'string' ? this.value : undefined;
  }

  get keys(): string[] {
    return isTable(this.value) ? Object.keys(this.value) : [];
  }

  /** The members of a list, or the values of a table. */
  get items(): Data[] {
    const { value } = this;
    const members = Array.isArray(value) || isTable(value) ? Object.values(value) : [];
    return members.map((member) => new Data(member));
  }

  get texts(): string[] {
    return this.items.flatMap((item) => item.text ?? []);
  }
}

function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
