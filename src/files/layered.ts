// From the indexes of layers to the tree that they give.
import type { Entry, LayerIndex } from '../oci/entry.js';
import { Draft, whiteout } from './draft.js';
import { type Archive, type FileNode, nodeAt, nodeLike } from './node.js';

const opaque = '.wh..wh..opq';

/** What a whiteout deletes from the layers below: a path, or all that is inside one. */
export function deletionBy({ path }: Entry): { path: string; isContent: boolean } | undefined {
  const cut = path.lastIndexOf('/') + 1;
  if (!path.startsWith(whiteout, cut)) return undefined;
  if (path.slice(cut) === opaque)
    return { path: path.slice(0, Math.max(cut - 1, 0)), isContent: true };
  return { path: path.slice(0, cut) + path.slice(cut + whiteout.length), isContent: false };
}

/** For a tree whose files are described and never read. Each call gives an archive of its own. */
export function unreadArchive(): Archive {
  return { file: () => Promise.reject(new Error('only the index of this layer is at hand')) };
}

/** The tree with one more layer on top. `name` tells this layer's hard links from those of others. */
export function withLayer(
  below: FileNode,
  index: LayerIndex,
  archive: Archive,
  name: string,
): FileNode {
  const draft = new Draft(below);
  // Wherever it stands in the archive, a whiteout hides only what the layers below have.
  for (const entry of index) {
    const deletion = deletionBy(entry);
    if (!deletion || !nodeAt(draft.root, deletion.path)) continue;
    const cut = deletion.path.lastIndexOf('/');
    if (deletion.isContent) draft.folderAt(deletion.path).children.clear();
    else
      draft
        .folderAt(deletion.path.slice(0, Math.max(cut, 0)))
        .children.delete(deletion.path.slice(cut + 1));
  }
  const nodeOf = nodesOf(index, archive, name);
  for (const entry of index) {
    const node = deletionBy(entry) ? undefined : nodeOf(entry, below);
    if (node) draft.put(entry.path, node);
  }
  return draft.root;
}

/**
 * Gives a function that is called with each entry in turn, and makes its node. It gives undefined
 * for a hard link to a file that is neither in the archive nor in `below`.
 */
export function nodesOf(
  index: LayerIndex,
  archive: Archive,
  name: string,
): (entry: Entry, below: FileNode) => FileNode | undefined {
  const linked = new Map<string, FileNode | undefined>();
  for (const { hardLinkTo } of index)
    if (hardLinkTo !== undefined) linked.set(hardLinkTo, undefined);
  return (entry, below) => {
    const { path, hardLinkTo, offset } = entry;
    const node =
      hardLinkTo === undefined
        ? nodeLike(entry, {
            content: entry.kind === 'file' ? { archive, offset } : undefined,
            linkGroup: linked.has(path) ? `${name}:${offset}` : undefined,
          })
        : (linked.get(hardLinkTo) ?? nodeAt(below, hardLinkTo));
    if (linked.has(path)) linked.set(path, node);
    return hardLinkTo !== undefined && node?.kind === 'folder' ? undefined : node;
  };
}
