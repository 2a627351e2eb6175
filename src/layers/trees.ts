import { withLayer } from '../files/layered.js';
import { emptyFolder, type FileNode, resolvePath } from '../files/node.js';
import type { ReadText } from '../files/owners.js';
import { bytesOf } from '../files/read.js';
import type { Digest } from '../oci/digest.js';
import { Once } from '../state/once.js';
import type { Layers } from './layers.js';

/** No list of users or groups is larger than this. */
const largestText = 16 * 1024 * 1024;

/** The files that a list of layers gives. Lists that start alike share their work. */
export class Trees {
  readonly #trees = new Once<string, FileNode>();

  constructor(private readonly layers: Layers) {}

  of(diffIds: readonly Digest[]): Promise<FileNode> {
    const top = diffIds.at(-1);
    if (top === undefined) return Promise.resolve(emptyFolder);
    return this.#trees.run(diffIds.join(), async () => {
      const [below, index] = await Promise.all([
        this.of(diffIds.slice(0, -1)),
        this.layers.index(top),
      ]);
      return withLayer(below, index, { file: () => this.layers.tar(top) }, top);
    });
  }

  /** Reads small files. Nothing is fetched before the first is asked for. */
  readerOf(diffIds: readonly Digest[]): ReadText {
    return async (path) => {
      const node = resolvePath(await this.of(diffIds), path)?.node;
      return node?.kind === 'file' && node.size <= largestText ? String(await bytesOf(node)) : '';
    };
  }
}
