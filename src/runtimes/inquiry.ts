import path from 'node:path';
import { escapeDollars, pathsForm, templateValue } from '../dockerfile/quote.js';
import { listed, quoted } from '../errors/printable.js';
import { suggest } from '../errors/suggest.js';
import type { Project } from './project.js';

/** One look at a project, to learn the facts that a template needs. */
export interface Inquiry {
  readonly project: Project;
  /** The option `main`: which of the project's programs to build. */
  readonly main: string | undefined;
  /** False where a ZImagefile gives `cmd` or `entrypoint`. */
  readonly needsCommand: boolean;
  /** The port that a ZImagefile exposes first, or else the runtime's usual one. */
  readonly port: string;
  /** The IDs of the image's secrets. */
  readonly secrets: readonly string[];
  warn(message: string, hint: string): void;
  /** Reports what the project does not tell. The inquiry goes on, to find all of it. */
  refuse(message: string, hint: string): void;
}

/** Whether the project has a file that its runtime cannot do without. */
export function requires({ project, refuse }: Inquiry, file: string): boolean {
  if (project.has(file)) return true;
  refuse(
    `this runtime needs a ${file}, and the context has none`,
    'set "context" to the folder that holds it, and check that no ignore file hides it',
  );
  return false;
}

/** The program that `main` names, or the only one, or the `usual` one. */
export function chooseProgram(
  { refuse }: Inquiry,
  kind: string,
  programs: readonly string[],
  asked: string | undefined,
  usual?: string,
): string | undefined {
  const wanted = asked ?? (programs.length === 1 ? programs[0] : usual);
  if (wanted !== undefined && programs.includes(wanted)) return wanted;
  if (programs.length === 0) {
    refuse(`the project has no ${kind}`, 'set "context" to the folder of a program');
  } else if (asked === undefined) {
    refuse(`cannot tell which ${kind} to build`, `set "main" to ${listed(programs.map(quoted))}`);
  } else {
    refuse(
      `the project has no ${kind} ${quoted(asked)}`,
      suggest(asked, programs) ?? 'check "main"',
    );
  }
  return undefined;
}

/** The source file that `main` names, or else the first of the usual ones. */
export function entryFile(inquiry: Inquiry, usual: readonly string[]): string | undefined {
  const { project, main, refuse } = inquiry;
  if (main === undefined) return project.first(usual);
  if (!project.has(main)) refuse(`the project has no file ${quoted(main)}`, 'check "main"');
  return asArgument(main);
}

/** A relative path that no program takes for a flag. */
export function asArgument(file: string): string {
  return path.posix.normalize(file).replace(/^-/, './-');
}

/** The arguments of one COPY, from paths that stand for themselves. */
export function copyArguments(sources: readonly string[], destination: string): string {
  const exact = sources.map((source) => source.replace(/[*?[]/g, '[$&]'));
  return pathsForm([...exact, destination].map((word) => templateValue(escapeDollars(word))));
}

/** The arguments of the fewest COPY instructions that put each path in its own place. */
export function copiesOf(project: Project, paths: readonly string[]): string[] {
  // buildah takes a folder's name for a glob even where it is escaped, so all is copied instead.
  if (paths.some((entry) => /[*?[]/.test(entry))) return ['. ./'];
  const byFolder = new Map<string, string[]>();
  for (const entry of new Set(paths)) {
    const folder = project.hasFolder(entry) ? entry : path.posix.dirname(entry);
    byFolder.set(folder, [...(byFolder.get(folder) ?? []), entry]);
  }
  return [...byFolder].map(([folder, sources]) => copyArguments(sources, `${folder}/`));
}
