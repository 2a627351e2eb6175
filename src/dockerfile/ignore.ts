// `@balena/dockerignore` is not used: it cannot say whether a folder may be passed over, and it
// treats exceptions differently from BuildKit.
import path from 'node:path';
import { inputError } from '../errors/errors.js';
import { narrow, type SourceFile } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { firstFile, isFile, readSource } from '../source/file.js';
import { globPattern } from './glob.js';

interface Rule {
  readonly pattern: string;
  readonly isException: boolean;
  readonly matches: (relative: string) => boolean;
}

interface Verdict {
  readonly isExcluded: boolean;
  /** For each rule, whether it holds for all that is inside this path. */
  readonly holds: readonly boolean[];
}

/** The rules of an ignore file, as Docker applies them. The last one that matches decides. */
export class IgnoreRules {
  /** The rules as a clean file, which buildah reads the same way. Fingerprints hash it. */
  readonly text: string;
  readonly #rules: readonly Rule[];
  readonly #folders = new Map<string, Verdict>();

  constructor(files: readonly SourceFile[] = []) {
    this.#rules = files.flatMap((file) =>
      file.text.split('\n').flatMap((line) => ruleOf(line, file)),
    );
    this.text = this.#rules
      .map((rule) => `${rule.isException ? '!' : ''}${rule.pattern}\n`)
      .join('');
  }

  /** `relative` is a path from the context's root. */
  excludes(relative: string): boolean {
    return this.#rules.length > 0 && this.#verdictOn(relative).isExcluded;
  }

  /**
   * A rule that matched a folder holds for all that is in it. BuildKit does not try a rule that
   * could change nothing, so `!docs` brings back no file of a `docs` that was not itself excluded.
   */
  #verdictOn(relative: string): Verdict {
    const slash = relative.lastIndexOf('/');
    const inherited = slash > 0 ? this.#verdictOnFolder(relative.slice(0, slash)).holds : [];
    let isExcluded = false;
    const holds = this.#rules.map(({ isException, matches }, index) => {
      const isMatch = inherited[index] || (isException === isExcluded && matches(relative));
      if (isMatch) isExcluded = !isException;
      return isMatch;
    });
    return { isExcluded, holds };
  }

  #verdictOnFolder(folder: string): Verdict {
    const verdict = this.#folders.get(folder) ?? this.#verdictOn(folder);
    this.#folders.set(folder, verdict);
    return verdict;
  }

  /** Whether an exception could bring back something inside a folder that is excluded. */
  enters(folder: string): boolean {
    return this.#rules.some(({ isException, pattern }) => {
      const [literal = ''] = pattern.split(/[*?[\\]/, 1);
      const isOpen = literal !== pattern && `${folder}/`.startsWith(literal);
      return isException && (isOpen || literal.startsWith(`${folder}/`));
    });
  }
}

function ruleOf(line: string, file: SourceFile): Rule[] {
  const written = line.trim();
  if (written === '' || line.startsWith('#')) return [];
  const isException = written.startsWith('!');
  const pattern = path.posix
    .normalize(written.slice(isException ? 1 : 0).trim())
    .replace(/^\/+|\/+$/g, '');
  if (pattern === '' || pattern === '.') return [];
  const glob = globPattern(pattern, '[^/]', true);
  // Before plain text, `**` stands for any characters, and not only for whole folders.
  const [, ending] = /^\*\*([^/*?[\]\\][^*?[\]\\]*)$/.exec(pattern) ?? [];
  if (glob) {
    const matches = (relative: string): boolean =>
      ending === undefined ? glob.test(relative) : relative.endsWith(ending);
    return [{ pattern: literalFor(pattern), isException, matches }];
  }
  const span = narrow({ file, start: 0, end: file.text.length }, written);
  throw inputError(`${quoted(written)} is not a valid pattern`, span, 'check its [...]');
}

/** buildah turns a pattern into a regular expression, and forgets to escape these. */
function literalFor(pattern: string): string {
  return pattern.replace(/\\.|\[[^\]]+\]|[+(){}|^[]|^#/gs, (part) =>
    part.length === 1 ? `\\${part}` : part,
  );
}

/** The ignore file that buildah would choose for a build file and its context. */
export function ignoreFileOf(context: string, buildFile: string | undefined): string | undefined {
  const beside = buildFile
    ? ['.dockerignore', '.containerignore'].map((end) => buildFile + end)
    : [];
  return beside.find(isFile) ?? firstFile(context, ['.containerignore', '.dockerignore']);
}

/** `first` are patterns that the file's own come after. */
export function readIgnoreRules(file: string | undefined, first: readonly string[]): IgnoreRules {
  const own = file === undefined ? [] : [readSource(file)];
  return new IgnoreRules([{ path: '(template)', text: first.join('\n') }, ...own]);
}
