import { joined } from '../oci/entry.js';
import { emptyFolder, type FileNode, noChildren, nodeLike, type Placed } from './node.js';

/** An entry whose name starts with this deletes the rest of its name from the layers below. */
export const whiteout = '.wh.';

const emptyFile: FileNode = { ...emptyFolder, kind: 'file', mode: 0 };

interface OwnFolder extends FileNode {
  readonly children: Map<string, FileNode>;
}

/** A tree that is being changed. It shares with its base all that it leaves alone. */
export class Draft {
  /** Set once a folder has taken the place of something else, or the other way round. */
  changesKinds = false;
  #root: OwnFolder;
  readonly #owned = new Set<FileNode>();
  /** The folder that was asked for last. The next path is mostly in the same one. */
  #last: { path: string; folder: OwnFolder } | undefined;

  constructor(private readonly base: FileNode) {
    this.#root = this.#own(base, base.children);
  }

  get root(): FileNode {
    return this.#root;
  }

  /** Puts a node at a path without links. A folder keeps the content of the one that was there. */
  put(path: string, node: FileNode): void {
    if (path === '') {
      this.#last = undefined;
      if (node.kind === 'folder') this.#root = this.#own(node, this.#root.children);
      return;
    }
    const cut = path.lastIndexOf('/');
    const parent = path.slice(0, Math.max(cut, 0));
    const { children } = this.#last?.path === parent ? this.#last.folder : this.folderAt(parent);
    const name = path.slice(cut + 1);
    const old = children.get(name);
    this.changesKinds ||= old !== undefined && (old.kind === 'folder') !== (node.kind === 'folder');
    children.set(
      name,
      node.kind === 'folder' ? this.#own(node, old?.children ?? noChildren) : node,
    );
  }

  /** The folder at a path without links. Those that are missing on the way are made like `model`. */
  folderAt(path: string, model = emptyFolder): OwnFolder {
    let folder = this.#root;
    for (const name of path === '' ? [] : path.split('/')) {
      const old = folder.children.get(name);
      if (old && this.#owned.has(old)) {
        folder = old as OwnFolder;
        continue;
      }
      this.changesKinds ||= old !== undefined && old.kind !== 'folder';
      const own =
        old?.kind === 'folder' ? this.#own(old, old.children) : this.#own(model, noChildren);
      folder.children.set(name, own);
      folder = own;
    }
    this.#last = { path, folder };
    return folder;
  }

  /** What was put, with the folders above it: the entries of a layer that leads from the base here. */
  changes(): Placed[] {
    const all: Placed[] = [];
    const visit = (folder: FileNode, old: FileNode | undefined, at: string): void => {
      // A folder that gave way to a file, and then came back, has lost what was in it.
      for (const name of old?.children.keys() ?? []) {
        if (!folder.children.has(name))
          all.push({ path: joined(at, whiteout + name), node: emptyFile });
      }
      for (const name of [...folder.children.keys()].sort()) {
        const [node, before] = [folder.children.get(name) as FileNode, old?.children.get(name)];
        if (node === before) continue;
        const path = joined(at, name);
        const count = all.push({ path, node });
        if (node.kind !== 'folder') continue;
        visit(node, before, path);
        if (all.length === count && before && isSameFolder(node, before)) all.pop();
      }
    };
    visit(this.#root, this.base, '');
    return all;
  }

  #own(model: FileNode, children: ReadonlyMap<string, FileNode>): OwnFolder {
    const folder = nodeLike(model, { children: new Map(children) }) as OwnFolder;
    this.#owned.add(folder);
    return folder;
  }
}

function isSameFolder(a: FileNode, b: FileNode): boolean {
  const text = ({ kind, mode, uid, gid, xattrs }: FileNode): string =>
    JSON.stringify([kind, mode, uid, gid, xattrs]);
  return text(a) === text(b);
}
