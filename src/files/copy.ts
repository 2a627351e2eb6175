// What COPY and ADD do to a tree, as Docker does it.
import { globPattern } from '../dockerfile/glob.js';
import type { IgnoreRules } from '../dockerfile/ignore.js';
import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { joined, type LayerIndex, partsOf } from '../oci/entry.js';
import type { Draft } from './draft.js';
import { nodesOf } from './layered.js';
import {
  type Archive,
  emptyFolder,
  type FileNode,
  nodeAt,
  nodeLike,
  type Resolved,
  resolvePath,
} from './node.js';
import { exactly, filtered, hasWildcard, type Match, type Origin, without } from './sources.js';
import { DiskNode, unreadable } from './tree.js';

export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

export interface CopyRequest {
  /** An absolute path. With a slash at its end, it is a folder even if it does not exist. */
  readonly destination: string;
  /** Undefined keeps each file's own. */
  readonly owner: Owner | undefined;
  readonly chmod?: ((mode: number, isFolder: boolean) => number) | undefined;
  readonly exclude?: IgnoreRules | undefined;
}

/** Copies the sources of one instruction into a draft. */
export class Copier {
  readonly #newFolder: FileNode;
  /** Hard links stay within one source. */
  #sources = 0;

  constructor(
    private readonly draft: Draft,
    private readonly request: CopyRequest,
  ) {
    const modifiedMs = Math.floor(Date.now() / 1000) * 1000;
    this.#newFolder = nodeLike(emptyFolder, { ...request.owner, modifiedMs });
  }

  /** Copies a file, or the content of a folder. */
  copy({ node, name }: Pick<Match, 'node' | 'name'>): void {
    const { destination, exclude } = this.request;
    const isFolder = node.kind === 'folder';
    const kept = exclude ? without(node, isFolder ? '' : name, exclude) : node;
    if (!kept) return;
    this.#sources++;
    const target = this.#resolve(destination);
    if (isFolder) {
      if (node.children.size === 0 && node.digest === unreadable) {
        throw new BuildError(`cannot read the folder ${quoted(name)}`, {
          hint: 'check its permissions',
        });
      }
      this.#putContent(kept, this.makeFolder());
    } else if (destination.endsWith('/') || target.node?.kind === 'folder') {
      this.#put(kept, joined(this.makeFolder(), name));
    } else {
      this.#makeFolderAt(target.path.slice(0, Math.max(target.path.lastIndexOf('/'), 0)));
      this.#put(kept, target.path);
    }
  }

  /** For `--parents`: keeps the folders on the way to a source, from its `/./` on if it has one. */
  copyWithParents(origin: Origin, source: string): void {
    const pivot = source.indexOf('/./');
    const start = partsOf(source.slice(0, Math.max(pivot, 0))).join('/');
    const rest = partsOf(pivot < 0 ? source : source.slice(pivot + 3)).join('/');
    if (!hasWildcard(source)) exactly(origin, source);
    const { path, node } = resolvePath(origin.root, start) ?? {};
    const pattern = globPattern(rest, '[^/]', true);
    if (path === undefined || !node || !pattern) return;
    const { rules } = origin;
    const depth = rest.includes('**') ? Number.POSITIVE_INFINITY : partsOf(rest).length;
    const pick = (one: FileNode, at: string, level: number): FileNode | undefined => {
      const whole = joined(path, at);
      if (rest === '' || pattern.test(at)) return rules?.text ? without(one, whole, rules) : one;
      const isHidden = at !== '' && rules?.excludes(whole) && !rules.enters(whole);
      if (level >= depth || isHidden) return undefined;
      return filtered(one, (child, name) => pick(child, joined(at, name), level + 1), false);
    };
    const picked = pick(node, '', 0);
    if (picked) this.copy({ node: picked, name: '' });
  }

  /** Unpacks an archive into the destination. No entry can leave it, by `..` or by a link. */
  unpack(index: LayerIndex, archive: Archive): void {
    const { draft } = this;
    const folder = this.makeFolder();
    const nodeOf = nodesOf(index, archive, String(++this.#sources));
    for (const entry of index) {
      const root = draft.folderAt(folder);
      const node = nodeOf(entry, root);
      if (!node)
        throw new BuildError(`the archive links ${quoted(entry.path)} to a file that it lacks`);
      if (entry.path === '') continue;
      const cut = entry.path.lastIndexOf('/');
      const parent = this.#resolve(entry.path.slice(0, Math.max(cut, 0)), root).path;
      const inside = parent === '' ? folder : joined(folder, parent);
      draft.folderAt(inside, nodeLike(this.#newFolder, { uid: 0, gid: 0 }));
      draft.put(
        joined(inside, entry.path.slice(cut + 1)),
        nodeLike(node, { ...this.request.owner }),
      );
    }
  }

  /** Makes the destination a folder, unless it is one, and gives its path. */
  makeFolder(): string {
    const { path } = this.#resolve(this.request.destination);
    this.#makeFolderAt(path);
    return path;
  }

  #makeFolderAt(path: string): void {
    const parts = partsOf(path);
    for (let depth = 1; depth <= parts.length; depth++) {
      const at = parts.slice(0, depth).join('/');
      const kind = nodeAt(this.draft.root, at)?.kind ?? 'folder';
      if (kind !== 'folder')
        throw new BuildError(`${quoted(`/${at}`)} is a file, where a folder is needed`);
    }
    this.draft.folderAt(path, this.#newFolder);
  }

  #putContent(folder: FileNode, path: string): void {
    for (const [name, child] of folder.children) this.#put(child, joined(path, name));
  }

  #put(node: FileNode, path: string): void {
    const { owner, chmod } = this.request;
    // A socket or a device in a context is no part of a build.
    if (node.kind === 'other' && !node.device) return;
    // Docker refuses to copy a folder onto a link. A link to a folder, such as /bin, is kept.
    const isOntoLink = node.kind === 'folder' && nodeAt(this.draft.root, path)?.kind === 'link';
    const linked = isOntoLink ? resolvePath(this.draft.root, path) : undefined;
    if (linked?.node?.kind === 'folder') {
      this.#putContent(node, linked.path);
      return;
    }
    // A context may have very many files, so those that stay as they are get no second node.
    if (node instanceof DiskNode && node.kind === 'file' && !owner && !chmod && !node.linkGroup) {
      this.draft.put(path, node);
      return;
    }
    const copy = nodeLike(node, {
      uid: owner?.uid ?? node.uid,
      gid: owner?.gid ?? node.gid,
      mode: chmod && node.kind !== 'link' ? chmod(node.mode, node.kind === 'folder') : node.mode,
      linkGroup: node.linkGroup && `${this.#sources}:${node.linkGroup}`,
    });
    this.draft.put(path, copy);
    if (node.kind === 'folder') this.#putContent(node, path);
  }

  #resolve(path: string, root = this.draft.root): Resolved {
    const resolved = resolvePath(root, path);
    if (!resolved) throw new BuildError(`${quoted(path)} leads into a loop of links`);
    return resolved;
  }
}
