import {
  chmodSync,
  closeSync,
  lstatSync,
  mkdirSync,
  openSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { BuildError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { bytesOfName } from '../oci/entry.js';
import { Copier } from './copy.js';
import { Draft } from './draft.js';
import { contentOf, emptyFolder, type FileNode } from './node.js';
import { Pace } from './pace.js';
import { readContent } from './read.js';
import { MissingSource, matchesOf } from './sources.js';

/**
 * Writes what is at `source` in a tree into a folder of this machine. It never writes through a
 * link, whether that is from the image or from an earlier output.
 */
export async function extract(
  root: FileNode,
  source: string,
  folder: string,
  signal: AbortSignal,
): Promise<void> {
  const draft = new Draft(emptyFolder);
  const copier = new Copier(draft, { destination: '/', owner: undefined });
  try {
    for (const match of matchesOf({ root }, source)) copier.copy(match);
  } catch (error) {
    if (!(error instanceof MissingSource)) throw error;
    throw new BuildError(`cannot take ${quoted(source)} out of the image: it does not exist`, {
      hint: error.hint,
    });
  }
  const pace = new Pace(signal);
  mkdirSync(folder, { recursive: true });
  for (const { path, node } of contentOf(draft.root)) {
    await write(node, Buffer.concat([Buffer.from(`${folder}/`), bytesOfName(path)]));
    if (pace.isDue) await pace.rest();
  }
}

async function write(node: FileNode, target: Buffer): Promise<void> {
  const isFolder = lstatSync(target, { throwIfNoEntry: false })?.isDirectory();
  if (isFolder && node.kind === 'folder') return;
  if (isFolder)
    throw new BuildError(`cannot write ${shortPath(String(target))}: a folder is in its place`);
  rmSync(target, { force: true });
  if (node.kind === 'folder') mkdirSync(target);
  if (node.kind === 'link') symlinkSync(bytesOfName(node.linkTarget), target);
  if (node.kind !== 'file') return;
  const out = openSync(target, 'wx', 0o600);
  try {
    await readContent(node, (piece) => writeFileSync(out, piece));
  } finally {
    closeSync(out);
  }
  // A program from an image must not run as the user who happened to build it.
  chmodSync(target, node.mode & 0o777);
}
