// Some runtimes give a tmpfs the mode of the folder that it covers, and newer versions of buildah
// make a missing one with 755. So the folder is made here, and the mount is told its mode too.
import path from 'node:path';
import { Copier } from '../files/copy.js';
import { Draft } from '../files/draft.js';
import { emptyFolder, type FileNode, nodeAt, nodeLike, resolvePath } from '../files/node.js';
import { pack } from '../files/pack.js';
import type { RunStep } from '../steps/model.js';

export interface TmpfsMounts {
  readonly flags: readonly string[];
  /** To be written into the container: the folders that it lacks. */
  readonly tars: readonly string[];
}

/** As in Docker, a tmpfs has the mode of the folder that it covers, or else is open to everyone. */
export async function tmpfsMounts(
  { mounts }: RunStep,
  treeOf: () => Promise<FileNode>,
  folder: string,
  signal: AbortSignal,
): Promise<TmpfsMounts> {
  const wanted = mounts.filter((mount) => mount.type === 'tmpfs');
  if (wanted.length === 0) return { flags: [], tars: [] };
  const draft = new Draft(await treeOf());
  const flags = wanted.map(({ target, size }) => {
    const covered = resolvePath(draft.root, target)?.node;
    const mode = covered?.mode ?? 0o1777;
    if (!covered) {
      const made = new Copier(draft, { destination: target, owner: undefined }).makeFolder();
      draft.put(made, nodeLike(nodeAt(draft.root, made) ?? emptyFolder, { mode }));
    }
    const limit = size ? `,tmpfs-size=${size}` : '';
    return `--mount=type=tmpfs,dst=${target},tmpfs-mode=${mode.toString(8)}${limit}`;
  });
  const tar = path.join(folder, 'tmpfs.tar');
  await pack(draft.changes(), tar, signal);
  return { flags, tars: [tar] };
}
