import { fullName } from '../dockerfile/reference.js';
import { BuildError, MachineError } from '../errors/errors.js';
import { complaintIn } from '../process/complaint.js';
import { sha256 } from '../state/hash.js';
import { State } from '../state/state.js';
import { Buildah, diskFullIn } from './buildah.js';
import { bareId, type ImageConfig, parseImageConfig } from './image-config.js';

/** One image, as `buildah images` lists it. */
export interface Listed {
  readonly id: string;
  readonly names: readonly string[];
  /** As buildah rounds it, such as `2.13 MB`. */
  readonly size: string;
  /** In seconds since 1970. */
  readonly created: number;
}

/** A listing that was started before the run, while zpipe was still loading and planning. */
export interface EarlyListing {
  readonly startedMs: number;
  /** Undefined if it failed. The run then lists again, and tells why. */
  readonly images: Promise<Listed[] | undefined>;
}

/** Manifest lists are named by what they hold, so that one is never added to. */
export const listRepository = 'localhost/zpipe/lists';

/** buildah's image store. It is listed once, and then kept up to date with what zpipe does. */
export class Store {
  #images = new Map<string, Listed | undefined>();
  #named = new Map<string, string>();
  #listing: Promise<void> | undefined;
  readonly #configs = new Map<string, Promise<ImageConfig>>();

  constructor(private readonly buildah: Buildah) {}

  /** Lists the store, unless that was done. The other methods answer from this list. */
  ready(early?: EarlyListing): Promise<void> {
    const isRecent = early && performance.now() - early.startedMs < 500;
    this.#listing ??= this.#list(isRecent ? early.images : undefined);
    return this.#listing;
  }

  /** For asking what a fresh machine would do. */
  assumeEmpty(): void {
    this.#listing = Promise.resolve();
  }

  /** Lists the store again, to see what another process did. */
  refresh(): Promise<void> {
    this.#listing = this.ready().then(() => this.#list());
    return this.#listing;
  }

  has(id: string): boolean {
    return this.#images.has(id);
  }

  /** The image with this full name. */
  idOf(name: string): string | undefined {
    return this.#named.get(name);
  }

  get names(): Iterable<string> {
    return this.#named.keys();
  }

  /** The images of the last listing. */
  get listed(): Listed[] {
    return [...this.#images.values()].flatMap((image) => image ?? []);
  }

  /** Notes an image that zpipe has just made or pulled. */
  add(id: string, name?: string): void {
    if (!this.#images.has(id)) this.#images.set(id, undefined);
    if (name !== undefined) this.#named.set(name, id);
  }

  /** Points the tags at an image, where they do not already. */
  async tag(id: string, tags: readonly string[]): Promise<void> {
    const moving = tags.map((tag) => fullName(tag)).filter((name) => this.idOf(name) !== id);
    if (moving.length === 0) return;
    await this.buildah.ask(`tag ${moving[0]}`, ['tag', '--', id, ...moving]);
    for (const name of moving) this.add(id, name);
  }

  /** A manifest list of exactly these images. */
  async listOf(ids: readonly string[]): Promise<string> {
    const name = listName(ids);
    const known = this.idOf(name);
    if (known) return known;
    this.buildah.state.shelf('lists').set(name, ids);
    const args = ['manifest', 'create', '--', name, ...ids];
    const id = bareId(await this.buildah.ask('make the manifest list', args));
    this.add(id, name);
    return id;
  }

  /** An ID is the hash of the configuration, so what is learned of one holds for good. */
  config(id: string, fetch = (): Promise<string> => this.#inspect(id)): Promise<ImageConfig> {
    const load = async (): Promise<ImageConfig> => {
      const shelf = this.buildah.state.shelf<ImageConfig>('configs');
      const known = shelf.get(id);
      if (known) return known;
      const config = parseImageConfig(await fetch());
      shelf.set(id, config);
      return config;
    };
    const config = this.#configs.get(id) ?? load();
    this.#configs.set(id, config);
    config.catch(() => this.#configs.delete(id));
    return config;
  }

  async #inspect(id: string): Promise<string> {
    const args = ['inspect', '--type=image', '--format={{.FromImageID}} {{.Config}}', '--', id];
    const answer = await this.buildah.ask(`inspect the image ${id.slice(0, 12)}`, args);
    // For a manifest list, buildah answers with one of its images.
    if (!answer.startsWith(id)) throw new BuildError(`${id.slice(0, 12)} is a manifest list`);
    return answer.slice(id.length);
  }

  async #list(started?: EarlyListing['images']): Promise<void> {
    const knownBefore = new Set(this.#images.keys());
    const images = (await started) ?? (await listImages(this.buildah));
    const madeMeanwhile = [...this.#images].filter(([id]) => !knownBefore.has(id));
    this.#images = new Map([
      ...madeMeanwhile,
      ...images.map((image) => [image.id, image] as const),
    ]);
    this.#named = new Map(images.flatMap(({ id, names }) => names.map((name) => [name, id])));
  }
}

export function listName(ids: readonly string[]): string {
  return `${listRepository}:${sha256(ids.join()).slice(0, 32)}`;
}

export function listEarly(env: NodeJS.ProcessEnv): EarlyListing {
  const images = listImages(new Buildah(new State(env), env)).catch(() => undefined);
  return { startedMs: performance.now(), images };
}

export async function listImages(buildah: Buildah, signal?: AbortSignal): Promise<Listed[]> {
  // Listing fails when another process removes an image or finishes a layer at that moment.
  for (let tries = 1; ; tries++) {
    const args = ['images', '--all', '--json', '--no-trunc'];
    const { status, stdout, stderr } = await buildah.attempt(args, { signal, withoutExeca: true });
    if (status === 0) {
      const images: (Omit<Listed, 'names'> & { names: string[] | null })[] | null = JSON.parse(
        stdout || 'null',
      );
      return (images ?? []).map(({ id, names, size, created }) => ({
        ...{ size, created },
        id: bareId(id),
        names: names ?? [],
      }));
    }
    if (tries < 4 && /not known|no such file/.test(stderr)) continue;
    const message = `buildah cannot read its store: ${complaintIn(stderr)}`;
    throw diskFullIn(stderr, message) ?? new MachineError(message, 'run `zpipe doctor`');
  }
}
