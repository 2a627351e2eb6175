// Ignore files for contexts that would otherwise carry the wrong things into an image.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { printDockerfile } from '../dockerfile/print.js';
import { exactPattern } from '../runtimes/catalog.js';
import { firstFile } from '../source/file.js';
import { localSources } from './build-files.js';
import type { NewFile } from './files.js';
import type { Finding } from './finding.js';
import type { Folder } from './repository.js';

/** What templates keep out by themselves. */
const keptOut = /^(\.git|\.env(\..*)?|node_modules|target|\.?venv|__pycache__|\.DS_Store)$/;
/** Often ignored by git, and still needed by the build. */
const mayBeInput = /^(vendor|gen.*|.*\.(go|rs|py|[jt]s|lock)|.*-lock\..*|\.npmrc)$/;

export function ignoreFiles(images: readonly Finding[], folders: readonly Folder[]): NewFile[] {
  return folders.flatMap((folder) => {
    const users = images.filter(({ context }) => context === folder.path);
    // Another tool builds from there too, and would be affected.
    if (users.some(({ declared }) => declared)) return [];
    if (users.length === 0 || firstFile(folder.path, ['.dockerignore', '.containerignore']))
      return [];
    const names = users.some(({ file }) => file)
      ? forBuildFiles(folder, users)
      : forRuntimes(folder, users);
    if (names.length === 0) return [];
    const patterns = names.map((name) => `${exactPattern(name)}\n`);
    return [{ path: path.join(folder.path, '.dockerignore'), text: patterns.join('') }];
  });
}

/** Only where a file copies its whole context, and only what no file there speaks of. */
function forBuildFiles(folder: Folder, users: readonly Finding[]): string[] {
  const dockerfiles = users.flatMap(({ dockerfile }) => dockerfile ?? []);
  if (!dockerfiles.some((dockerfile) => localSources(dockerfile).includes('.'))) return [];
  const text = dockerfiles.map(printDockerfile).join('');
  const isWanted = {
    '.git': /\bgit\b/.test(text),
    '.env': /\.env\b/.test(text),
    node_modules: /node_modules/.test(text) || !/\b(npm|pnpm|yarn|bun)\b/.test(text),
  };
  return Object.entries(isWanted).flatMap(([name, wanted]) =>
    !wanted && existsSync(path.join(folder.path, name)) ? name : [],
  );
}

/** What git ignores is not on a CI runner either, so the image is the same there. */
function forRuntimes(folder: Folder, users: readonly Finding[]): string[] {
  const isSite = users.some(({ runtime }) => runtime === 'static');
  return folder.ignored.filter(
    (name) =>
      !keptOut.test(name) &&
      !mayBeInput.test(name) &&
      !name.includes('\n') &&
      !(isSite && existsSync(path.join(folder.path, name, 'index.html'))),
  );
}
