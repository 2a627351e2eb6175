// zpipe lays out what a RUN mounts, and hands buildah plain volumes. A mount is then the same on
// every version of buildah, and under every isolation.
import { mkdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { RootShell } from '../buildah/root.js';
import type { Secret } from '../config/values.js';
import { hashOfFiles } from '../files/listing.js';
import { contentOf, type FileNode, nodeLike, type Placed } from '../files/node.js';
import { pack } from '../files/pack.js';
import { exactly } from '../files/sources.js';
import { DiskNode } from '../files/tree.js';
import type { RunMount, RunStep } from '../steps/model.js';
import { fileOf, type Origins, within } from './origins.js';

/** What each bind mount shows, and what each cache with `from` starts with. */
export type Shown = ReadonlyMap<RunMount, FileNode>;

export async function shownBy({ mounts }: RunStep, origins: Origins): Promise<Shown> {
  const shown = new Map<RunMount, FileNode>();
  for (const mount of mounts) {
    if (!('place' in mount) || !mount.place) continue;
    const origin = await origins.open(mount.place);
    shown.set(mount, within(mount.place, () => exactly(origin, mount.source ?? '.')).node);
  }
  return shown;
}

/** A node and all that is in it, under `name`. */
export function filesUnder(name: string, node: FileNode): Placed[] {
  return contentOf(node, name, [{ path: name, node }]);
}

/** The hash of what a mount shows. The mode of a context's own folder differs by checkout. */
export function hashOfMount(mount: RunMount, node: FileNode): string {
  const isContext =
    'place' in mount &&
    mount.place?.kind === 'folder' &&
    path.posix.join('/', mount.source ?? '.') === '/';
  return hashOfFiles(isContext ? contentOf(node) : filesUnder('', node));
}

export function volumeFlag(source: string, target: string, options: string): string {
  return `--volume=${[source, target].map((one) => one.replaceAll(':', '\\:')).join(':')}:${options}`;
}

/** Unpacks an archive of zpipe's own into a folder, with its owners. */
export function unpackInto(
  shell: RootShell,
  tar: string,
  folder: string,
  signal: AbortSignal,
): Promise<void> {
  mkdirSync(folder, { recursive: true });
  const text = 'tar -xpf "$1" --numeric-owner -C "$2"; rm "$1"';
  return shell.run({ doing: 'lay out what is mounted', text, args: [tar, folder] }, signal);
}

export interface LaidOut {
  readonly flags: readonly string[];
  /** Whether the folder now holds files that only root may remove. */
  readonly hasCopies: boolean;
  /** Whether a file of a context was not what had been hashed. */
  readonly wasEdited: boolean;
}

/** Where a RUN finds the secret that it is to have as its variable number `at`. */
export function secretEnvFile(at: number): string {
  return `/run/secrets-for-env/${at}`;
}

/** Lays out a step's bind and secret mounts in `folder`. */
export async function layOut(
  step: RunStep,
  shown: Shown,
  {
    shell,
    folder,
    env,
    signal,
  }: { shell: RootShell; folder: string; env: NodeJS.ProcessEnv; signal: AbortSignal },
): Promise<LaidOut> {
  const flags: string[] = [];
  const copies: Placed[][] = [];
  const copy = (node: FileNode, target: string, access: 'ro' | 'rw'): void => {
    const name = String(copies.length);
    // Two mounts of one source must not become hard links to each other.
    const own = filesUnder(name, node).map((one) =>
      one.node.linkGroup
        ? { ...one, node: nodeLike(one.node, { linkGroup: `${name}:${one.node.linkGroup}` }) }
        : one,
    );
    copies.push(own);
    flags.push(volumeFlag(path.join(folder, 'mounts', name), target, `${access},z`));
  };
  for (const mount of step.mounts) {
    const { type, target } = mount;
    const node = shown.get(mount);
    if (type === 'bind' && node) {
      // The runtime makes the folder for a mount inside this one.
      const isWritten =
        mount.isWritable || step.mounts.some((one) => one.target.startsWith(`${target}/`));
      if (!isWritten && isAsOnDisk(node))
        flags.push(volumeFlag(String(node.location), target, 'ro'));
      else copy(node, target, isWritten ? 'rw' : 'ro');
    } else if (type === 'secret') {
      const { mode, uid, gid } = mount;
      copy(fileOf(bytesOfSecret(mount.secret, env), { mode, uid, gid }), target, 'ro');
    }
  }
  for (const [at, secret] of [...step.secretEnv.values()].entries()) {
    copy(fileOf(bytesOfSecret(secret, env), { mode: 0o444 }), secretEnvFile(at), 'ro');
  }
  if (copies.length === 0) return { flags, hasCopies: false, wasEdited: false };
  const tar = path.join(folder, 'mounts.tar');
  const { wasEdited } = await pack(copies.flat(), tar, signal);
  await unpackInto(shell, tar, path.join(folder, 'mounts'), signal);
  return { flags, hasCopies: true, wasEdited };
}

/** Whether the checkout itself can be mounted: nothing in it is ignored, and all would be root's. */
export function isAsOnDisk(node: FileNode): node is DiskNode {
  const isOwn = (one: FileNode): boolean => one instanceof DiskNode && one.isOwn;
  return (
    node instanceof DiskNode &&
    typeof node.location === 'string' &&
    filesUnder('', node).every((one) => isOwn(one.node))
  );
}

function bytesOfSecret({ src, env: name = '' }: Secret, env: NodeJS.ProcessEnv): Buffer {
  return src === undefined ? Buffer.from(env[name] ?? '') : readFileSync(src);
}
