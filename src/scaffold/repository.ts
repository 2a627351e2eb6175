import { type Dirent, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import ignore, { type Ignore } from 'ignore';
import { isFile } from '../source/file.js';

/** One folder of a repository, and the names in it. */
export interface Folder {
  readonly path: string;
  readonly files: readonly string[];
  /** The files and folders in it that git ignores. */
  readonly ignored: readonly string[];
}

interface Rules {
  readonly folder: string;
  readonly patterns: Ignore;
}

/** Other people's code, and made-up projects that tests read. */
const passedOver =
  /^(\..*|node_modules|vendor|third_party|venv|testdata|_*fixtures_*|tests?|__tests__)$/;

/** The folders under `root` that git does not ignore, each before those inside it. */
export function foldersOf(root: string): Folder[] {
  const visit = (folder: string, inherited: readonly Rules[]): Folder[] => {
    const rules = [...inherited, ...rulesIn(folder, '.gitignore')];
    const entries = entriesIn(folder);
    const ignored = entries.filter((entry) => isIgnored(folder, entry, rules));
    const kept = entries.filter((entry) => !ignored.includes(entry));
    return [
      {
        path: folder,
        files: kept.filter((entry) => !entry.isDirectory()).map(({ name }) => name),
        ignored: ignored.map(({ name }) => name),
      },
      ...kept
        .filter((entry) => entry.isDirectory() && !passedOver.test(entry.name))
        .flatMap(({ name }) => visit(path.join(folder, name), rules)),
    ];
  };
  return visit(root, rulesAbove(root));
}

export function isIgnoredByGit(file: string): boolean {
  const folder = path.dirname(file);
  const rules = [...rulesAbove(folder), ...rulesIn(folder, '.gitignore')];
  return isIgnored(folder, { name: path.basename(file), isDirectory: () => false }, rules);
}

function entriesIn(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch {
    // Such as a database's volume, which belongs to another user.
    return [];
  }
}

/** The deepest file that has a say decides. */
function isIgnored(
  folder: string,
  entry: Pick<Dirent, 'name' | 'isDirectory'>,
  rules: readonly Rules[],
): boolean {
  const verdicts = rules.map(({ folder: base, patterns }) => {
    const relative = path.relative(base, path.join(folder, entry.name));
    return patterns.test(relative + (entry.isDirectory() ? '/' : ''));
  });
  return verdicts.findLast(({ ignored, unignored }) => ignored || unignored)?.ignored ?? false;
}

function rulesIn(folder: string, name: string): Rules[] {
  const file = path.join(folder, name);
  if (!isFile(file)) return [];
  const patterns = ignore({ ignorecase: false, allowRelativePaths: true });
  return [{ folder, patterns: patterns.add(readFileSync(file, 'utf8')) }];
}

/** The rules of the repository that `root` lies in, weakest first. */
function rulesAbove(root: string): Rules[] {
  const rules: Rules[] = [];
  for (let folder = root; ; folder = path.dirname(folder)) {
    if (folder !== root) rules.unshift(...rulesIn(folder, '.gitignore'));
    if (existsSync(path.join(folder, '.git'))) {
      const all = [...rulesIn(folder, '.git/info/exclude'), ...rules];
      // A folder that was asked for is looked through, even where git ignores all of it.
      return all.filter(
        ({ folder: base, patterns }) =>
          base === root || !patterns.ignores(`${path.relative(base, root)}/`),
      );
    }
    if (folder === path.dirname(folder)) return [];
  }
}
