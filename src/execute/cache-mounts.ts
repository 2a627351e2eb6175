import { chmodSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import path from 'node:path';
import { RootShell } from '../buildah/root.js';
import type { MountFolder } from '../cache/shared-mounts.js';
import { emptyFolder, type FileNode, nodeLike } from '../files/node.js';
import { pack } from '../files/pack.js';
import { hashOf } from '../state/hash.js';
import { withLock } from '../state/lock.js';
import { writing } from '../state/scratch.js';
import type { Shelf, State } from '../state/state.js';
import type { RunMount, RunStep } from '../steps/model.js';
import { filesUnder, hashOfMount, type Shown, unpackInto, volumeFlag } from './mounts.js';
import type { Tools } from './tools.js';

type CacheMount = RunMount & { readonly type: 'cache' };
type CacheTools = Pick<Tools, 'state' | 'scratch' | 'buildah' | 'sharedMounts'>;

/** Each cache mount is a folder in this one. */
export function mountsFolder(state: State): string {
  return path.join(state.folder, 'mounts');
}

/** By the name of a mount's folder: when a step last used it. */
export function mountUseShelf(state: State): Shelf<{ id: string; usedMs: number }> {
  return state.shelf('mount-uses');
}

/** As in Docker, an ID with another owner, mode or first content is another cache. */
function nameOf(mount: CacheMount, seed: FileNode | undefined): string {
  const { id, uid, gid, mode } = mount;
  return hashOf([id, uid, gid, mode, seed && hashOfMount(mount, seed)]).slice(0, 40);
}

/** Runs `work` with the flags for a step's cache mounts, while it holds those that are not shared. */
export async function withCacheMounts<T>(
  tools: CacheTools,
  { mounts }: RunStep,
  shown: Shown,
  { signal, onWait }: { signal: AbortSignal; onWait(): void },
  work: (flags: readonly string[]) => Promise<T>,
): Promise<T> {
  const flags: string[] = [];
  const written: MountFolder[] = [];
  const locks = new Set<string>();
  for (const mount of mounts.filter((one) => one.type === 'cache')) {
    const name = nameOf(mount, shown.get(mount));
    const folder = path.join(mountsFolder(tools.state), name);
    const own = { id: mount.id, name, folder };
    mountUseShelf(tools.state).set(name, { id: mount.id, usedMs: Date.now() });
    if (!existsSync(folder)) {
      await withLock(tools.state, `new mount ${name}`, { signal }, async () => {
        writing(folder, () => mkdirSync(path.dirname(folder), { recursive: true, mode: 0o700 }));
        if (!existsSync(folder)) await tools.sharedMounts?.restore(own, signal);
        if (!existsSync(folder)) await create(tools, mount, shown.get(mount), folder, signal);
      });
    }
    if (!mount.isReadOnly) written.push(own);
    flags.push(volumeFlag(folder, mount.target, `${mount.isReadOnly ? 'ro' : 'rw'},z`));
    // `private` gets the guarantee of `locked`: nobody else writes meanwhile.
    if (mount.sharing !== 'shared') locks.add(`mount ${name}`);
  }
  // Taken in one order by everyone, two locks cannot wait for each other.
  const holding = ([first, ...rest]: readonly string[]): Promise<T> =>
    first === undefined
      ? (tools.sharedMounts?.writing(written, () => work(flags)) ?? work(flags))
      : withLock(tools.state, first, { signal, onWait }, () => holding(rest));
  return holding([...locks].sort());
}

/** Like `withCacheMounts`, with copies that are removed afterwards. It holds a cache only to copy it. */
export const withCacheCopies: typeof withCacheMounts = async (
  tools,
  step,
  shown,
  waiting,
  work,
) => {
  const mounts = step.mounts.filter((one) => one.type === 'cache');
  if (mounts.length === 0) return work([]);
  const shell = new RootShell(tools.buildah);
  const copies = tools.scratch.make();
  try {
    const flags: string[] = [];
    await withCacheMounts(tools, step, shown, waiting, async () => {
      for (const mount of mounts) {
        const name = nameOf(mount, shown.get(mount));
        const args = [
          path.join(tools.state.folder, 'mounts', name),
          path.join(copies, name),
        ] as const;
        // A build may be changing a shared cache, and a file that vanishes meanwhile is no fault.
        const text = '[ -e "$2" ] || cp -a -- "$1" "$2" || [ -d "$2" ]';
        await shell.run({ doing: 'copy a cache mount', text, args }, waiting.signal);
        flags.push(volumeFlag(args[1], mount.target, `${mount.isReadOnly ? 'ro' : 'rw'},z`));
      }
    });
    return await work(flags);
  } finally {
    await shell.remove(copies).catch(() => {});
  }
};

async function create(
  { scratch, buildah }: CacheTools,
  { uid, gid, mode }: CacheMount,
  seed: FileNode | undefined,
  folder: string,
  signal: AbortSignal,
): Promise<void> {
  await scratch.use(async (own) => {
    const draft = path.join(own, 'cache');
    if (!seed && !uid && !gid) {
      mkdirSync(draft);
      chmodSync(draft, 0o700);
      renameSync(draft, folder);
      return chmodSync(folder, mode ?? 0o755);
    }
    const root = nodeLike(seed ?? emptyFolder, { uid, gid, mode, modifiedMs: Date.now() });
    const shell = new RootShell(buildah);
    await pack(filesUnder('cache', root), path.join(own, 'tar'), signal);
    await unpackInto(shell, path.join(own, 'tar'), own, signal);
    await shell.run({
      doing: 'make a cache mount',
      text: 'mv -- "$1" "$2"',
      args: [draft, folder],
    });
  });
}
