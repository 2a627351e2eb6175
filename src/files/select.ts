// Which files of a context an instruction can read.
import path from 'node:path';
import { globPattern } from '../dockerfile/glob.js';
import type { IgnoreRules } from '../dockerfile/ignore.js';
import { hasWildcard } from './sources.js';
import { type DiskNode, unreadable } from './tree.js';

/** Linux gives up on a path after this many links. */
const mostLinks = 40;

export interface Selection {
  /** By path from the context's root. */
  readonly nodes: Map<string, DiskNode>;
  /** Whether buildah may take less than this, depending on how the ignore rules are written. */
  isWider: boolean;
}

/** All that `sources` name: the files, what is inside the folders, and where links lead. */
export function select(root: DiskNode, sources: readonly string[], rules: IgnoreRules): Selection {
  const selection: Selection = { nodes: new Map(), isWider: false };
  /** Says whether anything was taken. */
  const take = (node: DiskNode, at: string, honoursRules: boolean): boolean => {
    const isExcluded = at !== '' && honoursRules && rules.excludes(at);
    if (isExcluded && (node.kind !== 'folder' || !rules.enters(at))) return false;
    if (!isExcluded) selection.nodes.set(at, node);
    let holdsAny = false;
    for (const [name, child] of node.children) {
      holdsAny = take(child, at ? `${at}/${name}` : name, honoursRules) || holdsAny;
    }
    if (isExcluded && holdsAny) {
      selection.nodes.set(at, node);
      selection.isWider = true;
    }
    return holdsAny || !isExcluded;
  };
  for (const source of sources) {
    // Whether `**` crosses folders depends on buildah's version.
    const segments = source.includes('**')
      ? []
      : path.posix.join('/', source).split('/').filter(Boolean);
    for (const match of matches(root, segments)) {
      const found = follow(root, match, selection.nodes);
      if (!found) continue;
      const isDirect = found.at === match.join('/');
      selection.isWider ||= !isDirect;
      // A wildcard does not match a link that is ignored.
      if (!isDirect && hasWildcard(source) && rules.excludes(match.join('/'))) continue;
      take(found.node, found.at, isDirect);
    }
  }
  return selection;
}

/** The paths that a glob matches, segment by segment. A name may also be meant literally. */
function matches(root: DiskNode, segments: readonly string[]): string[][] {
  let found: string[][] = [[]];
  for (const segment of segments) {
    const pattern = /[*?[\\]/.test(segment) ? globPattern(segment, '[^/]') : undefined;
    found = found.flatMap((folder) => {
      if (!pattern) return [[...folder, segment]];
      const names = [...(follow(root, folder, new Map())?.node.children.keys() ?? [])];
      return names
        .filter((name) => name === segment || pattern.test(name))
        .map((name) => [...folder, name]);
    });
  }
  return found;
}

/**
 * Resolves a path as if the context were `/`, which is how buildah keeps links inside it. What
 * decides the way, such as a link, is added to `passed`.
 */
function follow(
  root: DiskNode,
  segments: readonly string[],
  passed: Map<string, DiskNode>,
): { node: DiskNode; at: string } | undefined {
  const trail: { name: string; node: DiskNode }[] = [];
  const pathTo = (...more: string[]): string =>
    [...trail.map(({ name }) => name), ...more].join('/');
  const ahead = [...segments];
  let followed = 0;
  for (let name = ahead.shift(); name !== undefined; name = ahead.shift()) {
    if (name === '..') trail.pop();
    if (name === '' || name === '.' || name === '..') continue;
    const folder = trail.at(-1)?.node ?? root;
    const node = folder.children.get(name);
    if (folder.digest === unreadable) passed.set(pathTo(), folder);
    if (!node || followed > mostLinks) return undefined;
    if (node.kind !== 'link') {
      trail.push({ name, node });
      continue;
    }
    followed++;
    passed.set(pathTo(name), node);
    const target = node.linkTarget;
    if (target.startsWith('/')) trail.length = 0;
    ahead.unshift(...target.split('/'));
  }
  return { node: trail.at(-1)?.node ?? root, at: pathTo() };
}
