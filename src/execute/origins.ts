// From the place that a step names to the tree of files that is there.
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync } from 'node:fs';
import path from 'node:path';
import { diffIdsOf, type Snapshot } from '../cache/records.js';
import { IgnoreRules } from '../dockerfile/ignore.js';
import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { Contexts } from '../files/contexts.js';
import { Copier } from '../files/copy.js';
import { Draft } from '../files/draft.js';
import { type Archive, emptyFolder, type FileNode } from '../files/node.js';
import { indexOfFile } from '../files/read.js';
import { MissingSource, type Origin } from '../files/sources.js';
import { DiskNode } from '../files/tree.js';
import type { LayerIndex } from '../oci/entry.js';
import { TarError } from '../oci/tar-reader.js';
import type { Files, Place, Step } from '../steps/model.js';
import type { Tools } from './tools.js';

/** What each input of a step gave. */
export type Inputs = ReadonlyMap<Files, Snapshot>;

/** Opens the places of one step. What must be fetched goes into `folder`. */
export class Origins {
  /** Whether an archive was no longer what had been hashed when it was unpacked. */
  wasEdited = false;

  constructor(
    private readonly tools: Pick<Tools, 'trees' | 'env' | 'state'>,
    private readonly step: Step,
    private readonly inputs: Inputs,
    private readonly folder: string,
    private readonly signal: AbortSignal,
  ) {}

  snapshotOf(files: Files): Snapshot {
    const snapshot = this.inputs.get(files);
    if (!snapshot) throw new Error('a step is executed before its inputs');
    return snapshot;
  }

  /** A place that is one file gives a folder with only that file in it. */
  async open(place: Place): Promise<Origin> {
    const { env } = this.tools;
    const { signal } = this;
    switch (place.kind) {
      case 'folder':
        return place.reading;
      case 'image':
        return { root: await this.tools.trees.of(diffIdsOf(this.snapshotOf(place.files))) };
      case 'text': {
        const file = fileOf(Buffer.from(place.body), { mode: place.mode });
        return { root: { ...emptyFolder, children: new Map([[place.name, file]]) } };
      }
      case 'git': {
        const { checkOut } = await import('../files/git-source.js');
        const { source, commit, keepsGitDir } = place;
        return this.#read(
          await checkOut(source, commit, this.#newFolder(), { env, signal, keepsGitDir }),
        );
      }
      case 'url':
        return this.#download(place.url, place.checksum);
      case 'archive': {
        const [file] = (await this.#download(place.url, undefined)).root.children.values();
        const archive = file && (await this.asArchive(file));
        if (!archive) throw new BuildError(`the context ${quoted(place.url)} is not an archive`);
        const draft = new Draft(emptyFolder);
        new Copier(draft, { destination: '/', owner: undefined }).unpack(...archive);
        return { root: draft.root };
      }
    }
  }

  /** Undefined unless the node is a tar file on disk, compressed or not. */
  async asArchive(node: FileNode): Promise<[LayerIndex, Archive] | undefined> {
    const archive = await this.#indexed(node);
    this.wasEdited ||= archive !== undefined && node instanceof DiskNode && node.isOutdated;
    return archive;
  }

  async #indexed({ kind, content }: FileNode): Promise<[LayerIndex, Archive] | undefined> {
    if (kind !== 'file' || !content || !('file' in content)) return undefined;
    const { asPlainTar } = await import('../files/archive.js');
    const tar = await asPlainTar(String(content.file), this.#newFolder(), this.signal);
    if (tar === undefined) return undefined;
    try {
      return [await indexOfFile(tar, this.signal), { file: async () => tar }];
    } catch (error) {
      if (!(error instanceof TarError)) throw error;
      throw new BuildError(
        `cannot unpack ${quoted(path.basename(String(content.file)))}: ${error.message}`,
      );
    }
  }

  async #download(url: string, checksum: string | undefined): Promise<Origin> {
    const { download } = await import('../files/download.js');
    const options = {
      env: this.tools.env,
      signal: this.signal,
      checksum,
      span: this.step.origin.span,
    };
    const file = await download(url, this.#newFolder(), options);
    const { root } = await this.#read(path.dirname(file));
    const name = path.basename(file);
    return {
      root: {
        ...emptyFolder,
        children: new Map([...root.children].filter(([one]) => one === name)),
      },
    };
  }

  /** The hashes of passing files are not worth keeping, so these contexts are never saved. */
  #read(folder: string): Promise<Origin> {
    return new Contexts(this.tools.state, this.signal).read({
      folder,
      sources: ['.'],
      rules: new IgnoreRules(),
    });
  }

  #newFolder(): string {
    mkdirSync(this.folder, { recursive: true });
    return mkdtempSync(path.join(this.folder, 'source-'));
  }
}

export function fileOf(bytes: Buffer, attributes: Partial<FileNode>): FileNode {
  return {
    ...emptyFolder,
    kind: 'file',
    size: bytes.length,
    digest: createHash('sha256').update(bytes).digest('base64url'),
    modifiedMs: Math.floor(Date.now() / 1000) * 1000,
    content: { bytes },
    ...attributes,
  };
}

/** Runs `select`, and says of a source that is missing in which place it was looked for. */
export function within<T>(place: Place, select: () => T): T {
  try {
    return select();
  } catch (error) {
    if (!(error instanceof MissingSource)) throw error;
    throw new BuildError(`${nameOf(place)} has no ${quoted(error.source)}`, { hint: error.hint });
  }
}

function nameOf(place: Place): string {
  if (place.kind !== 'image') return place.kind === 'git' ? 'the repository' : 'the context';
  const isImage = place.files.kind === 'base' || place.files.kind === 'parent';
  return `the ${isImage && place.files.name.includes(place.name) ? 'image' : 'stage'} ${quoted(place.name)}`;
}
