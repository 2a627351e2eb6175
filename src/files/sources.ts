// What the sources of a COPY, an ADD or a bind mount select from a tree.
import { globPattern } from '../dockerfile/glob.js';
import type { IgnoreRules } from '../dockerfile/ignore.js';
import { quoted } from '../errors/printable.js';
import { nearest } from '../errors/suggest.js';
import { joined, partsOf } from '../oci/entry.js';
import { type FileNode, nodeLike, type Placed, resolvePath } from './node.js';

/** A tree, and the rules that hide parts of it. */
export interface Origin {
  readonly root: FileNode;
  readonly rules?: IgnoreRules | undefined;
}

/** What one source stands for, after its links. */
export interface Match extends Placed {
  /** The name that it was asked for by. */
  readonly name: string;
}

/** A source names nothing. */
export class MissingSource extends Error {
  constructor(
    readonly source: string,
    readonly isIgnored: boolean,
    readonly hint: string | undefined,
  ) {
    super(`${quoted(source)} ${isIgnored ? 'is ignored' : 'does not exist'}`);
  }
}

export function hasWildcard(source: string): boolean {
  return /[*?[]/.test(source.replace(/\\./gs, ''));
}

/** A wildcard may match nothing. Any other source that is not there throws a MissingSource. */
export function matchesOf(origin: Origin, source: string): Match[] {
  if (!hasWildcard(source)) return [exactly(origin, source)];
  let paths = [''];
  for (const part of partsOf(source)) {
    const pattern = globPattern(part, '[^/]');
    paths = paths.flatMap((folder) => {
      const names = [...(resolvePath(origin.root, folder)?.node?.children.keys() ?? [])];
      const fitting = names.filter((name) => pattern?.test(name));
      // Docker would copy nothing where a name such as `[id].js` is meant literally.
      return (fitting.length === 0 && names.includes(part) ? [part] : fitting.sort()).map((name) =>
        joined(folder, name),
      );
    });
  }
  return paths.flatMap((path) => {
    const match = visibleAt(origin, path);
    const isIgnoredLink = match?.path !== path && origin.rules?.excludes(path);
    return match && !isIgnoredLink ? match : [];
  });
}

/** What is at a path in which no character is special. */
export function exactly(origin: Origin, source: string): Match {
  const path = partsOf(source).join('/');
  const match = visibleAt(origin, path);
  if (match) return match;
  const isIgnored = resolvePath(origin.root, path)?.node !== undefined;
  throw new MissingSource(source, isIgnored, isIgnored ? undefined : whatIsNear(origin.root, path));
}

function visibleAt({ root, rules }: Origin, written: string): Match | undefined {
  const { path, node } = resolvePath(root, written) ?? {};
  if (path === undefined || !node) return undefined;
  const name = written.slice(written.lastIndexOf('/') + 1);
  if (!rules?.text) return { path, node, name };
  const isHidden = (at: string): boolean => at !== '' && rules.excludes(at);
  // A link that is not ignored itself brings the whole of an ignored target.
  if (path !== written && isHidden(path)) {
    return isHidden(written) ? undefined : { path, node, name };
  }
  const visible = without(node, path, rules);
  return visible && { path, node: visible, name };
}

/** A node without what the rules exclude. It is the same node if they exclude nothing. */
export function without(node: FileNode, path: string, rules: IgnoreRules): FileNode | undefined {
  const isExcluded = path !== '' && rules.excludes(path);
  if (node.kind !== 'folder') return isExcluded ? undefined : node;
  if (isExcluded && !rules.enters(path)) return undefined;
  return filtered(node, (child, name) => without(child, joined(path, name), rules), !isExcluded);
}

/** A folder with what `keep` gives for each of its children. */
export function filtered(
  folder: FileNode,
  keep: (child: FileNode, name: string) => FileNode | undefined,
  mayBeEmpty: boolean,
): FileNode | undefined {
  const children = new Map<string, FileNode>();
  let isSame = true;
  for (const [name, child] of folder.children) {
    const kept = keep(child, name);
    if (kept) children.set(name, kept);
    isSame &&= kept === child;
  }
  if (children.size === 0 && !mayBeEmpty) return undefined;
  return isSame ? folder : nodeLike(folder, { children });
}

/** Looks in the deepest folder on the path that does exist. */
function whatIsNear(root: FileNode, path: string): string | undefined {
  const parts = partsOf(path);
  for (let depth = parts.length - 1; depth >= 0; depth--) {
    const folder = parts.slice(0, depth).join('/');
    const { node } = resolvePath(root, folder) ?? {};
    if (node?.kind !== 'folder') continue;
    const names = [...node.children.keys()].sort();
    const meant = nearest(parts[depth] as string, names);
    if (meant !== undefined) return `did you mean ${quoted(joined(folder, meant))}?`;
    const shown = names.slice(0, 12).join(', ') + (names.length > 12 ? ', …' : '');
    return `${quoted(`/${folder}`)} holds ${shown || 'nothing'}`;
  }
  return undefined;
}
