import path from 'node:path';
import * as z from 'zod';
import type { Buildah } from '../buildah/buildah.js';
import { RootShell } from '../buildah/root.js';
import { nativePlatform } from '../dockerfile/platform.js';
import { BuildError, CancelledError, messageOf } from '../errors/errors.js';
import { formatSize, quoted } from '../errors/printable.js';
import { indexOfFile } from '../files/read.js';
import { gzip } from '../layers/gzip.js';
import type { Transfers } from '../layers/transfers.js';
import { unpack } from '../layers/unpack.js';
import type { Descriptor, Manifest } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { hashOf } from '../state/hash.js';
import { withLock } from '../state/lock.js';
import type { Scratch } from '../state/scratch.js';
import type { Shelf, State } from '../state/state.js';
import { entryOf, tagOf } from './entry.js';
import { archiveMount, hashOfContent, unfitEntry, unpackMount } from './mount-archive.js';
import type { CacheRepository, Warn } from './repository.js';

/** A cache mount on this machine. */
export interface MountFolder {
  /** As the user wrote it. */
  readonly id: string;
  /** The hash of its ID, owner, mode and first content. */
  readonly name: string;
  readonly folder: string;
}

export interface MountSetting {
  readonly state: State;
  readonly scratch: Scratch;
  readonly buildah: Buildah;
  readonly client: RegistryClient;
  readonly transfers: Transfers;
  readonly signal: AbortSignal;
  warn: Warn;
}

/** `content` is the hash of its files, and `size` that of its tar file. */
const mountRecord = z.object({ id: z.string(), content: z.string(), size: z.number() });

interface Saved extends z.infer<typeof mountRecord> {
  readonly blob: Descriptor;
}

/** By a mount's name: the hash of what this machine last restored or saved. */
export function sharedContentShelf(state: State): Shelf<string> {
  return state.shelf('mount-contents');
}

/** Undefined for a manifest that is not the entry of a cache mount. */
export function savedMountIn(tag: string, manifest: Manifest | undefined): Saved | undefined {
  const entry = manifest && entryOf(tag, manifest);
  const record = mountRecord.safeParse(entry?.record).data;
  return record && entry?.data && { ...record, blob: entry.data };
}

/** Carries the content of cache mounts from machine to machine. A failure costs a warning. */
export class SharedMounts {
  readonly #used = new Map<string, MountFolder>();
  readonly #spoiled = new Set<string>();
  readonly #shell: RootShell;

  /** `most` is the size of the largest tar file that is saved or restored. */
  constructor(
    private readonly repository: CacheRepository,
    private readonly most: number,
    private readonly setting: MountSetting,
  ) {
    this.#shell = new RootShell(setting.buildah);
  }

  /** Makes the mount's folder, if the registry has content for it. */
  async restore(mount: MountFolder, signal: AbortSignal): Promise<void> {
    const { scratch, transfers, state } = this.setting;
    const tag = tagFor(mount);
    const saved = savedMountIn(tag, await this.repository.manifest(tag));
    if (!saved) return;
    if (saved.size > this.most) return this.#warnOfSize(mount, 'restored');
    try {
      await scratch.use(async (folder) => {
        const tar = path.join(folder, 'tar');
        const { index } = await transfers.download(this.repository.name, saved.blob, (bytes) =>
          unpack(bytes, saved.blob, tar),
        );
        await unpackMount(tar, mount.folder, { shell: this.#shell, signal, index });
      });
      sharedContentShelf(state).set(mount.name, saved.content);
    } catch (error) {
      this.#warnOfFailure(mount, 'restored', error);
      this.repository.noteDamaged(tag);
    }
  }

  /** Runs a step that may write to these mounts. What a failed step left is not saved. */
  async writing<T>(mounts: readonly MountFolder[], step: () => Promise<T>): Promise<T> {
    try {
      const result = await step();
      for (const mount of mounts) this.#used.set(mount.name, mount);
      return result;
    } catch (error) {
      for (const { name } of mounts) this.#spoiled.add(name);
      throw error;
    }
  }

  /** Saves the mounts whose content has changed. */
  async save(): Promise<void> {
    const { scratch, signal } = this.setting;
    for (const mount of this.#used.values()) {
      if (this.#spoiled.has(mount.name) || !this.repository.isWritable || signal.aborted) continue;
      await scratch
        .use((folder) => this.#save(mount, folder))
        .catch((error: unknown) => this.#warnOfFailure(mount, 'saved', error));
    }
  }

  async #save(mount: MountFolder, folder: string): Promise<void> {
    const { repository, most } = this;
    const { state, signal, transfers, client } = this.setting;
    const [tar, file] = [path.join(folder, 'tar'), path.join(folder, 'blob')];
    const size = await withLock(state, `mount ${mount.name}`, { signal }, () =>
      archiveMount(mount.folder, tar, { shell: this.#shell, signal, most }),
    );
    if (size > most) return this.#warnOfSize(mount, 'saved');
    const index = await indexOfFile(tar, signal);
    if (unfitEntry(index)) throw new BuildError('it holds a device');
    const content = hashOfContent(index);
    const tag = tagFor(mount);
    const earlier = await repository.manifest(tag);
    const saved = (await repository.has(tag)) ? savedMountIn(tag, earlier) : undefined;
    const shelf = sharedContentShelf(state);
    // What has not changed here must not replace what another machine has saved since.
    const isKnown = saved && (content === saved.content || content === shelf.get(mount.name));
    if (isKnown || index.length <= 1) return;

    const data = await gzip(tar, file, { signal, isFast: true });
    const blob = { descriptor: data, repositories: [], content: async () => ({ file }) };
    await transfers.upload(repository.name, blob);
    await repository.put(tag, { record: { id: mount.id, content, size }, layers: new Map(), data });
    shelf.set(mount.name, content);
    // No tag names the older content now. Where it cannot be deleted, the registry's own rules apply.
    if (earlier && entryOf(tag, earlier))
      await client.deleteManifest(repository.name, earlier.digest).catch(() => {});
  }

  #warnOfSize({ id }: MountFolder, outcome: 'restored' | 'saved'): void {
    this.setting.warn(
      `the cache mount ${quoted(id)} is not ${outcome}: it is larger than ${formatSize(this.most)}`,
      'raise "cache.mount_size"',
    );
  }

  #warnOfFailure({ id }: MountFolder, outcome: 'restored' | 'saved', error: unknown): void {
    if (error instanceof CancelledError) throw error;
    this.setting.warn(`the cache mount ${quoted(id)} is not ${outcome}: ${messageOf(error)}`);
  }
}

/** Runners of different architectures would only overwrite what the others have compiled. */
function tagFor({ name }: MountFolder): string {
  return tagOf('mount', hashOf([name, nativePlatform]));
}
