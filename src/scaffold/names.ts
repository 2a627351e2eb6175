// What the images that `init` finds are called.
import path from 'node:path';
import { imageName } from './documents.js';
import type { Finding } from './finding.js';

/** Folders that hold the files which build the project around them. */
const tooling =
  /^(docker(files?|[-_]build)?|containers?|build|deploy(ments?)?|packag(e|ing)|hack|ci|scripts?)$/i;

export function isTooling(folder: string): boolean {
  return tooling.test(path.basename(folder));
}

/** The project that a folder belongs to: `cart` for cart/src and for cart/docker. */
export function projectFolder(root: string, folder: string): string {
  const isPart = isTooling(folder) || /^(src|source)$/i.test(path.basename(folder));
  return isPart && folder !== root ? projectFolder(root, path.dirname(folder)) : folder;
}

/** The name of a folder, then with one more of its parents each time, up to the root. */
export function namesFor(root: string, folder: string, ...more: string[]): string[] {
  const parts = [path.basename(root), ...path.relative(root, folder).split(path.sep), ...more]
    .filter(Boolean)
    .filter((part, index, all) => part.toLowerCase() !== all[index - 1]?.toLowerCase());
  return parts.map((_, index) => parts.slice(-index - 1).join('-'));
}

/** Gives each guess the shortest of its names that no other wants. Declared images keep theirs. */
export function named(findings: readonly Finding[]): Map<string, Finding> {
  const images = new Map<string, Finding>();
  const wishesOf = ({ names, declared }: Finding) => (declared ? names : names.map(imageName));
  const wishes = findings.map((finding) => ({ finding, names: wishesOf(finding) }));
  for (const { finding, names } of wishes) {
    const isFree = (name: string, rank: number): boolean =>
      !images.has(name) &&
      wishes.every((other) => other.names === names || other.names[rank] !== name);
    const stem = names.find(isFree) ?? names.at(-1) ?? 'app';
    let name = stem;
    for (let count = 2; images.has(name); count++) name = `${stem}-${count}`;
    images.set(name, finding);
  }
  const guesses = [...images].filter(([, { declared }]) => !declared);
  guesses.sort(([a], [b]) => (a < b ? -1 : 1));
  return new Map([...[...images].filter(([, { declared }]) => declared), ...guesses]);
}
