// COPY, ADD and WORKDIR, which need no container.
import { diffIdsOf } from '../cache/records.js';
import { parseChmod } from '../dockerfile/chmod.js';
import { BuildError } from '../errors/errors.js';
import { Copier } from '../files/copy.js';
import { Draft } from '../files/draft.js';
import { emptyFolder, type FileNode, nodeAt, type Placed } from '../files/node.js';
import { ownerNamed } from '../files/owners.js';
import { type Match, matchesOf } from '../files/sources.js';
import type { Trees } from '../layers/trees.js';
import { blockSize } from '../oci/tar-header.js';
import type { CopyStep, FolderStep, Take } from '../steps/model.js';
import { type Origins, within } from './origins.js';

/** The layer that a step is to add. */
export interface Patch {
  readonly files: readonly Placed[];
  /** Whether it may be written straight into the container of the RUN after it. */
  readonly isSmall: boolean;
}

/** Below this, a commit of its own would cost more than a shared layer saves. */
const smallestOwnLayer = 1024 * 1024;

/** Works out what a step changes. It reads indexes, and no layer unless an owner has a name. */
export async function patchOf(
  step: CopyStep | FolderStep,
  origins: Origins,
  trees: Trees,
): Promise<Patch> {
  const below = diffIdsOf(origins.snapshotOf(step.on));
  const isLinked = step.kind === 'copy' && step.isLinked;
  const base = isLinked ? emptyFolder : await trees.of(below);
  const draft = new Draft(base);
  const read = trees.readerOf(below);
  if (step.kind === 'folder') {
    // A USER may name someone whom only a later step adds.
    const owner = await ownerNamed(step.user, read).catch((error: unknown) => {
      if (error instanceof BuildError) return undefined;
      throw error;
    });
    new Copier(draft, { destination: step.path, owner }).makeFolder();
  } else {
    const copier = new Copier(draft, {
      destination: step.destination,
      owner: step.chown === undefined ? undefined : await ownerNamed(step.chown, read),
      chmod: step.chmod === undefined ? undefined : parseChmod(step.chmod, step.origin.span),
      exclude: step.exclude,
    });
    for (const take of step.takes) await copyTake(take, step, copier, origins);
  }
  const files = draft.changes();
  const size = files.reduce(
    (sum, { node }) => sum + blockSize + (node.kind === 'file' ? node.size : 0),
    0,
  );
  // Not every `tar` can write attributes and devices, or put a file where a folder was.
  const isPlain = !draft.changesKinds && files.every(({ node }) => !node.xattrs && !node.device);
  const isSmall = size < smallestOwnLayer && isPlain && !isLinked;
  return { files, isSmall: isSmall && !files.some((file) => overwrites(file, base)) };
}

/** On some stores a commit goes by sizes and times, and so could miss that a file's content changed. */
function overwrites({ path, node }: Placed, base: FileNode): boolean {
  const old = nodeAt(base, path);
  return old !== undefined && (old.digest !== node.digest || old.linkTarget !== node.linkTarget);
}

async function copyTake(
  { place, paths, unpacks }: Take,
  step: CopyStep,
  copier: Copier,
  origins: Origins,
): Promise<void> {
  const origin = await origins.open(place);
  const copy = async (match: Pick<Match, 'node' | 'name'>): Promise<void> => {
    const archive = unpacks ? await origins.asArchive(match.node) : undefined;
    if (archive) copier.unpack(...archive);
    else copier.copy(match);
  };
  if (paths === undefined) {
    for (const [name, node] of origin.root.children) await copy({ name, node });
    return;
  }
  for (const source of paths) {
    if (step.keepsParents) within(place, () => copier.copyWithParents(origin, source));
    else for (const match of within(place, () => matchesOf(origin, source))) await copy(match);
  }
}
