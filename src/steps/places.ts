// Finds where the sources of an instruction are, and hashes those that are folders.
import { realpathSync } from 'node:fs';
import path from 'node:path';
import { IgnoreRules, ignoreFileOf, readIgnoreRules } from '../dockerfile/ignore.js';
import type { Instruction } from '../dockerfile/model.js';
import { inputError } from '../errors/errors.js';
import { narrow, type Span, shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Contexts, Wanted } from '../files/contexts.js';
import { type GitSource, parseGitSource } from '../files/git-source.js';
import { exactly, hasWildcard, MissingSource } from '../files/sources.js';
import type { Files, Place, Take } from './model.js';

/** What a name after FROM or `from=` turns out to be. */
export type Source = Files | { kind: 'context'; path: string } | { kind: 'url'; url: string };

export interface Surroundings {
  readonly contexts: Pick<Contexts, 'read'>;
  /** The image's own context. */
  readonly context: Omit<Wanted, 'sources'>;
  sourceNamed(name: string, user: Instruction): Promise<Source>;
  commitOf(source: GitSource): Promise<string>;
  warn(message: string, hint: string, span: Span): void;
}

type Folder = Omit<Wanted, 'sources'> & { readonly kind: 'context'; readonly name: string };

export class Places {
  constructor(private readonly surroundings: Surroundings) {}

  /** Sources of a COPY or an ADD. `from` is '' for the image's own context. */
  async take(
    from: string,
    sources: readonly string[],
    user: Instruction,
  ): Promise<Omit<Take, 'unpacks'>> {
    const found = await this.#find(from, user);
    if (found.kind !== 'context') return { place: found, paths: sources };
    const paths = sources.map((source) => fromRoot(found.folder, source));
    const place = await this.#read(found, paths);
    for (const source of paths.filter((one) => !hasWildcard(one))) {
      const missing = missingIn(place, source);
      if (missing) throw missingError(missing, found, user);
    }
    return { place, paths };
  }

  async mounted(from: string, source: string, user: Instruction): Promise<Place> {
    const found = await this.#find(from, user);
    if (found.kind !== 'context') return found;
    const patterns = [source.replace(/[*?[\\]/g, '\\$&')];
    const place = await this.#read(found, patterns);
    const missing = missingIn(place, source);
    if (!missing) return place;
    if (!missing.isIgnored) throw missingError(missing, found, user);
    this.surroundings.warn(
      `${quoted(source)} is mounted although it is ignored, which Docker refuses`,
      'take it out of the ignore file',
      narrow(user.span, source),
    );
    return this.#read({ ...found, rules: new IgnoreRules() }, patterns);
  }

  async git(source: GitSource, { keepsGitDir = false } = {}): Promise<Place & { kind: 'git' }> {
    return { kind: 'git', source, commit: await this.surroundings.commitOf(source), keepsGitDir };
  }

  async #find(name: string, user: Instruction): Promise<Place | Folder> {
    if (name === '') return { kind: 'context', name, ...this.surroundings.context };
    const source = await this.surroundings.sourceNamed(name, user);
    if (source.kind === 'context') {
      const rules = readIgnoreRules(ignoreFileOf(source.path, undefined), []);
      return { kind: 'context', name, folder: source.path, rules };
    }
    if (source.kind !== 'url') return { kind: 'image', name, files: source };
    const git = parseGitSource(source.url);
    return git ? this.git(git) : { kind: 'archive', url: source.url };
  }

  async #read(
    { name, folder, rules }: Folder,
    sources: readonly string[],
  ): Promise<Place & { kind: 'folder' }> {
    const reading = await this.surroundings.contexts.read({ folder, rules, sources });
    return { kind: 'folder', name, reading };
  }
}

function missingIn(
  { reading }: Place & { kind: 'folder' },
  source: string,
): MissingSource | undefined {
  // Checking a folder would go through all that is in it, on every run.
  const at = path.posix.join('/', source).replace(/^\/|\/$/g, '');
  if (reading.nodes.has(at) && reading.nodes.get(at)?.kind !== 'link') return undefined;
  try {
    exactly(reading, source);
    return undefined;
  } catch (error) {
    if (error instanceof MissingSource) return error;
    throw error;
  }
}

function missingError(
  { source, isIgnored, hint }: MissingSource,
  { folder }: Folder,
  user: Instruction,
): Error {
  const span = narrow(user.span, source);
  if (isIgnored) {
    return inputError(
      `${quoted(source)} is left out by the ignore file`,
      span,
      `add the line !${source} to it`,
    );
  }
  return inputError(
    `${quoted(source)} is not in the context ${quoted(shortPath(folder))}`,
    span,
    hint,
  );
}

/** buildah lets `../app/f` lead back into the context `app`. Any other `..` stops at its root. */
function fromRoot(folder: string, source: string): string {
  if (!source.startsWith('..')) return source;
  const root = realpathSync(folder);
  const relative = path.relative(root, path.join(root, source));
  return relative.startsWith('..') ? source : relative;
}
