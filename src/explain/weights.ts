// Where the bytes of an image are, from the indexes of its layers alone.
import { deletionBy, unreadArchive, withLayer } from '../files/layered.js';
import { type Archive, contentOf, emptyFolder, type FileNode, nodeAt } from '../files/node.js';
import type { LayerIndex } from '../oci/entry.js';

/** The content of a file in one layer. Hard links to it are not counted again. */
export interface StoredFile {
  readonly path: string;
  readonly size: number;
  /** Layers count from 1, lowest first. */
  readonly layer: number;
}

/** Bytes that every pull downloads and no container sees. */
export interface WastedFile extends StoredFile {
  readonly fate: 'deleted' | 'overwritten';
  /** The layer that does it. */
  readonly by: number;
}

/** Each stored file is in one of the two lists, and both have the largest first. */
export function weigh(indexes: readonly LayerIndex[]): {
  visible: StoredFile[];
  wasted: WastedFile[];
} {
  const trees: FileNode[] = [];
  const layerOf = new Map<Archive, number>();
  for (const index of indexes) {
    const archive = unreadArchive();
    layerOf.set(archive, trees.length + 1);
    trees.push(withLayer(trees.at(-1) ?? emptyFolder, index, archive, String(trees.length)));
  }
  const placeOf = ({ content }: FileNode): string | undefined =>
    content && 'archive' in content
      ? `${layerOf.get(content.archive)}:${content.offset}`
      : undefined;
  const names = new Map<string | undefined, string>();
  for (const { path, node } of contentOf(trees.at(-1) ?? emptyFolder).reverse())
    names.set(placeOf(node), path);

  const visible: StoredFile[] = [];
  const wasted: WastedFile[] = [];
  for (const [at, index] of indexes.entries()) {
    const layer = at + 1;
    for (const entry of index) {
      const { path, size, kind, hardLinkTo, offset } = entry;
      if (kind !== 'file' || hardLinkTo !== undefined || deletionBy(entry)) continue;
      const place = `${layer}:${offset}`;
      const name = names.get(place);
      if (name !== undefined) {
        visible.push({ path: `/${name}`, size, layer });
        continue;
      }
      const later = trees.slice(at).map((tree) => nodeAt(tree, path));
      const steps = later.findIndex((node) => !node || placeOf(node) !== place);
      const fate = later[steps] ? 'overwritten' : 'deleted';
      if (size > 0) wasted.push({ path: `/${path}`, size, layer, fate, by: layer + steps });
    }
  }
  const largestFirst = (a: StoredFile, b: StoredFile): number => b.size - a.size;
  return { visible: visible.sort(largestFirst), wasted: wasted.sort(largestFirst) };
}
