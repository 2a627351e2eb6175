import {
  copyFileSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  renameSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import { pushArgs } from '../buildah/transfer.js';
import type { Results } from '../cache/cache.js';
import type { Output } from '../config/values.js';
import type { Platform } from '../dockerfile/platform.js';
import { fullName } from '../dockerfile/reference.js';
import { BuildError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import type { Image } from '../plan/model.js';
import { complaintIn } from '../process/complaint.js';
import { execute } from '../process/execute.js';
import { withFilesOf } from '../run/extract.js';
import type { Session } from '../run/session.js';
import type { Pinned } from '../upgrade/fingerprint/model.js';

/** Writes images to places other than the store and registries. */
export class Outputs {
  /** Several images may share a layout or a folder. */
  readonly #inTurn = pLimit(1);

  constructor(
    private readonly session: Session,
    private readonly results: Results,
  ) {}

  /** `sources` has what to write for each platform: the image, or the stage that the output names. */
  async write(image: Image, output: Output, sources: ReadonlyMap<Platform, Pinned>): Promise<void> {
    await Promise.all([...sources.values()].map((source) => source.fetch()));
    await this.#inTurn(() =>
      output.type === 'files' ? this.#files(output, sources) : this.#image(image, output, sources),
    );
    // A later image's context may hold what was just written.
    this.session.contexts.forget();
  }

  async #files(
    { dest = '', path: source = '/' }: Output,
    sources: ReadonlyMap<Platform, Pinned>,
  ): Promise<void> {
    for (const [platform, pinned] of sources) {
      const folder = sources.size > 1 ? path.join(dest, platform.replaceAll('/', '_')) : dest;
      mkdirSync(folder, { recursive: true });
      await withFilesOf(this.session, this.results, pinned, source, (files) =>
        copyInto(files, folder),
      );
    }
  }

  async #image(
    image: Image,
    { type, dest = '' }: Output,
    sources: ReadonlyMap<Platform, Pinned>,
  ): Promise<void> {
    const { buildah, store, scratch, signal } = this.session;
    const ids = [...sources.values()].map(({ id }) => id);
    const list = ids.length > 1 ? await store.listOf(ids) : undefined;
    const names = image.options.tags.map((tag) =>
      fullName(tag, type.startsWith('docker') ? 'docker.io' : undefined),
    );
    await scratch.use(async (folder) => {
      // buildah reads a colon in a path as the start of a name, so it gets a plain, relative one.
      const push = (transport: string, name: string | undefined): Promise<string> => {
        const to = [transport, 'out', ...(name ? [name] : [])].join(':');
        const args = list
          ? ['manifest', 'push', '--quiet', '--all', '--', list, to]
          : pushArgs(ids[0] ?? '', to);
        return buildah.ask(`write ${shortPath(dest) || 'the image for Docker'}`, args, {
          signal,
          cwd: folder,
        });
      };
      const out = path.join(folder, 'out');
      if (type === 'oci-layout') {
        mkdirSync(dest, { recursive: true });
        symlinkSync(dest, out);
        for (const name of names.length > 0 ? names : [undefined]) await push('oci', name);
        return;
      }
      await push(type === 'oci-archive' ? type : 'docker-archive', names[0]);
      if (type === 'docker') return this.#load(out, names);
      // The old archive stays whole until the new one is.
      const draft = `${dest}.${process.pid}.tmp`;
      mkdirSync(path.dirname(dest), { recursive: true });
      copyFileSync(out, draft);
      renameSync(draft, dest);
    });
  }

  async #load(archive: string, [first, ...others]: readonly string[]): Promise<void> {
    const { env, signal } = this.session;
    const commands = [
      ['load', '--input', archive],
      ...others.map((name) => ['tag', first ?? '', name]),
    ];
    for (const args of commands) {
      const { status, stderr } = await execute('docker', args, { env, signal });
      if (status !== 0)
        throw new BuildError(`cannot load the image into Docker: ${complaintIn(stderr)}`);
    }
  }
}

/** Never writes through a link that an earlier output left, wherever that leads. */
function copyInto(from: string, to: string): void {
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [path.join(from, entry.name), path.join(to, entry.name)];
    const isFolder = lstatSync(target, { throwIfNoEntry: false })?.isDirectory();
    if (isFolder && !entry.isDirectory()) {
      throw new BuildError(`cannot write ${shortPath(target)}: a folder is in its place`);
    }
    if (!isFolder) rmSync(target, { force: true });
    if (entry.isDirectory()) {
      if (!isFolder) mkdirSync(target);
      copyInto(source, target);
    } else if (entry.isSymbolicLink()) symlinkSync(readlinkSync(source), target);
    else if (entry.isFile()) copyFileSync(source, target);
  }
}
