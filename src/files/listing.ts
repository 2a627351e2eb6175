import { createHash } from 'node:crypto';
import type { Placed } from './node.js';

/** A path, with a short description that starts with its kind and mode. */
export type Listed = readonly [path: string, description: string];

/** All that matters of each file. Its time does not. */
export function* listingOfFiles(files: readonly Placed[]): Generator<Listed> {
  const firstNames = new Map<string, string>();
  for (const { path, node } of files) {
    const { kind, mode, uid, gid, digest, linkTarget, xattrs, device, linkGroup } = node;
    const firstName = linkGroup === undefined ? undefined : firstNames.get(linkGroup);
    if (linkGroup !== undefined && firstName === undefined) firstNames.set(linkGroup, path);
    const isRare = xattrs || device || firstName !== undefined;
    const rare = isRare ? JSON.stringify([xattrs, device, firstName]) : '';
    const content = kind === 'file' ? digest : linkTarget;
    yield [path, `${kind} ${mode.toString(8)} ${uid}:${gid} ${content}\0${rare}`];
  }
}

/** The hash of path, type, content, mode, owner, link target and extended attributes. */
export function hashOfFiles(files: readonly Placed[]): string {
  const hash = createHash('sha256');
  for (const [path, text] of listingOfFiles(files)) hash.update(`${path}\0${text}\0`);
  return hash.digest('hex');
}
