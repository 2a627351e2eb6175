// The content of a cache mount as a tar file, with its owners and times.
import { mkdirSync, statSync } from 'node:fs';
import path from 'node:path';
import type { RootShell } from '../buildah/root.js';
import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import type { Entry, LayerIndex } from '../oci/entry.js';
import { hashOf } from '../state/hash.js';

interface Terms {
  readonly shell: RootShell;
  readonly signal: AbortSignal;
}

/** Writes `folder` to `tar`, and gives the file's size. It stops one byte after `most`. */
export async function archiveMount(
  folder: string,
  tar: string,
  { shell, signal, most }: Terms & { readonly most: number },
): Promise<number> {
  // A pipe hides the status of `tar`, which also fails when `head` has had enough.
  const text = `
    { tar -cf - --format=posix --sort=name --numeric-owner -C "$1" . || : >"$2.failed"; } | head -c "$3" >"$2"
    test ! -e "$2.failed" || test "$(wc -c <"$2")" -eq "$3"`;
  await shell.run({ doing: 'read it', text, args: [folder, tar, String(most + 1)] }, signal);
  return statSync(tar).size;
}

/** Makes `folder` of a tar file: whole, or not at all. */
export async function unpackMount(
  tar: string,
  folder: string,
  { shell, signal, index }: Terms & { readonly index: LayerIndex },
): Promise<void> {
  const unfit = unfitEntry(index);
  if (unfit) throw new BuildError(`${quoted(unfit.path)} does not belong in a cache mount`);
  const draft = path.join(path.dirname(tar), 'content');
  mkdirSync(draft);
  const text = 'tar -xpf "$1" --numeric-owner -C "$2"; mv -- "$2" "$3"';
  try {
    await shell.run({ doing: 'unpack it', text, args: [tar, draft, folder] }, signal);
  } catch (error) {
    await shell.remove(draft).catch(() => {});
    throw error;
  }
}

/** An entry that could lead `tar` out of its folder, or that would give a step a device of the host. */
export function unfitEntry(index: LayerIndex): Entry | undefined {
  const kinds = new Map<string, Entry['kind']>();
  return index.find(({ path: name, kind, hardLinkTo, device }) => {
    const parent = name.slice(0, Math.max(0, name.lastIndexOf('/')));
    const isPlaced = name === '' ? kind === 'folder' : kinds.get(parent) === 'folder';
    const isLinked = hardLinkTo === undefined || kinds.has(hardLinkTo);
    const isFit = isPlaced && isLinked && !kinds.has(name) && (!device || device[0] === 'pipe');
    kinds.set(name, hardLinkTo === undefined ? kind : 'file');
    return !isFit;
  });
}

/** Times do not count: many tools touch what they only read. */
export function hashOfContent(index: LayerIndex): string {
  return hashOf(
    index.map((one) => [
      one.path,
      one.kind,
      one.mode,
      one.uid,
      one.gid,
      one.hardLinkTo ?? one.digest ?? one.linkTarget,
    ]),
  );
}
