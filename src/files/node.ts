// One view of a tree of files, whether it is a folder on disk or the layers of an image. Paths are
// resolved here and never by the kernel, so no link can lead a read or a write to the host.
import { type Attributes, joined } from '../oci/entry.js';

/** A tar file, which is made or fetched when its content is first read. */
export interface Archive {
  file(): Promise<string>;
}

export type Content =
  | { readonly file: string | Buffer }
  | { readonly archive: Archive; readonly offset: number }
  | { readonly bytes: Buffer };

export interface FileNode extends Attributes {
  readonly children: ReadonlyMap<string, FileNode>;
  /** Where a file's bytes are. */
  readonly content?: Content | undefined;
  /** Files with the same group are hard links to one another. */
  readonly linkGroup?: string | undefined;
}

/** A node and its path from the root, which leads through no link. */
export interface Placed {
  readonly path: string;
  readonly node: FileNode;
}

export const noChildren: ReadonlyMap<string, never> = new Map<string, never>();

export const emptyFolder: FileNode = {
  kind: 'folder',
  mode: 0o755,
  uid: 0,
  gid: 0,
  modifiedMs: 0,
  size: 0,
  digest: undefined,
  linkTarget: '',
  children: noChildren,
};

/** A node like another. All copies have one shape, which keeps large trees small and fast. */
export function nodeLike(
  node: Attributes & Partial<FileNode>,
  changes: Partial<FileNode>,
): FileNode {
  return {
    kind: node.kind,
    mode: changes.mode ?? node.mode,
    uid: changes.uid ?? node.uid,
    gid: changes.gid ?? node.gid,
    modifiedMs: changes.modifiedMs ?? node.modifiedMs,
    size: node.size,
    digest: node.digest,
    linkTarget: node.linkTarget,
    xattrs: node.xattrs,
    device: node.device,
    children: changes.children ?? node.children ?? noChildren,
    content: changes.content ?? (node.kind === 'file' ? node.content : undefined),
    linkGroup: changes.linkGroup ?? node.linkGroup,
  };
}

/** Linux gives up on a path after this many links. */
const mostLinks = 40;

export interface Resolved {
  /** Where the path leads, whether or not anything is there. */
  readonly path: string;
  readonly node: FileNode | undefined;
}

/** Follows a path and every link on it, as if `root` were `/`. Undefined for a loop of links. */
export function resolvePath(root: FileNode, path: string): Resolved | undefined {
  const trail: { name: string; node: FileNode | undefined }[] = [];
  const ahead = path.split('/');
  let followed = 0;
  for (let name = ahead.shift(); name !== undefined; name = ahead.shift()) {
    if (name === '..') trail.pop();
    if (name === '' || name === '.' || name === '..') continue;
    const node = (trail.length > 0 ? trail.at(-1)?.node : root)?.children.get(name);
    if (node?.kind !== 'link') {
      trail.push({ name, node });
      continue;
    }
    if (++followed > mostLinks) return undefined;
    if (node.linkTarget.startsWith('/')) trail.length = 0;
    ahead.unshift(...node.linkTarget.split('/'));
  }
  const node = trail.length > 0 ? trail.at(-1)?.node : root;
  return { path: trail.map(({ name }) => name).join('/'), node };
}

/** What is at a path that has no link on it. */
export function nodeAt(root: FileNode, path: string): FileNode | undefined {
  let node: FileNode | undefined = root;
  for (const name of path === '' ? [] : path.split('/')) node = node?.children.get(name);
  return node;
}

/** All that is below a folder, each folder before its content, in the order of names. */
export function contentOf(folder: FileNode, path = '', all: Placed[] = []): Placed[] {
  for (const name of [...folder.children.keys()].sort()) {
    const placed = { path: joined(path, name), node: folder.children.get(name) as FileNode };
    all.push(placed);
    if (placed.node.kind === 'folder') contentOf(placed.node, placed.path, all);
  }
  return all;
}
