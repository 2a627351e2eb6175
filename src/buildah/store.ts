import { fullName } from '../dockerfile/reference.js';
import { BuildError } from '../errors/errors.js';
import type { Digest, ImageId } from '../oci/digest.js';
import { type OciImage, parseImage } from '../oci/image.js';
import { type Descriptor, type Manifest, parseManifest } from '../oci/manifest.js';
import { sha256 } from '../state/hash.js';
import { withLock } from '../state/lock.js';
import { Once } from '../state/once.js';
import type { Shelf, State } from '../state/state.js';
import { type Buildah, failureOf } from './buildah.js';
import { type EarlyListing, type Listed, listImages } from './listing.js';
import { addNames } from './tagging.js';
import { exportLayer, printedId } from './transfer.js';

/** Manifest lists are named by what they hold, so that one is never added to. */
export const listRepository = 'localhost/zpipe/lists';

/** The text of each configuration, by ID. An ID is the hash of that text, so it holds for good. */
export function configShelf(state: State): Shelf<string> {
  return state.shelf('image-configs');
}

/** The images that zpipe put into a store, by ID, each with what it was made for. */
export function madeShelf(state: State): Shelf<string> {
  return state.shelf('made');
}

/** buildah's image store. It is listed once, and then kept up to date with what zpipe does. */
export class Store {
  #images = new Map<ImageId, Listed | undefined>();
  #named = new Map<string, ImageId>();
  #listing: Promise<void> | undefined;
  readonly #configs: Shelf<string>;
  readonly #inspected = new Once<ImageId, OciImage>();
  readonly #lists = new Once<string, ImageId>();
  /** Images whose configurations are at hand, by each of their layers. */
  readonly #holders = new Map<Digest, Map<ImageId, OciImage>>();
  readonly #recalled = new Set<ImageId>();

  constructor(private readonly buildah: Buildah) {
    this.#configs = configShelf(buildah.state);
  }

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

  has(id: ImageId): boolean {
    return this.#images.has(id);
  }

  /** The image with this full name. */
  idOf(name: string): ImageId | undefined {
    return this.#named.get(name);
  }

  get names(): Iterable<string> {
    return this.#named.keys();
  }

  /** The images of the last listing. */
  get listed(): Listed[] {
    return [...this.#images.values()].flatMap((image) => image ?? []);
  }

  /** Notes an image that buildah has just pulled. */
  add(id: ImageId): void {
    if (!this.#images.has(id)) this.#images.set(id, undefined);
  }

  /** Notes an image that zpipe has just made in the store, so that `zpipe prune` knows it. */
  addMade(image: OciImage): void {
    this.add(image.id);
    this.remember(image);
  }

  /** Keeps a configuration at hand, whether or not the store has its image. */
  remember(image: OciImage): void {
    if (!this.#recalled.has(image.id) && this.#configs.get(image.id) === undefined) {
      this.#configs.set(image.id, image.text);
    }
    this.#hold(image);
  }

  /** An image whose configuration zpipe has seen. */
  recall(id: ImageId): OciImage | undefined {
    const text = this.#configs.get(id);
    const image = text === undefined ? undefined : parseImage(text, id);
    if (image) this.#hold(image);
    return image;
  }

  /** An image of the store. */
  image(id: ImageId): Promise<OciImage> {
    return this.#inspected.run(id, async () => {
      const image = this.recall(id) ?? parseImage(await this.#inspect(id, 'Config'), id);
      if (!image) throw new BuildError(`the image ${id.slice(0, 12)} has no configuration`);
      this.remember(image);
      return image;
    });
  }

  /** The manifest that an image was pulled or committed with. */
  async manifest(id: ImageId): Promise<Manifest | undefined> {
    return parseManifest(await this.#inspect(id, 'Manifest'));
  }

  /** An image of the store that has this layer, and that `suits`. */
  imageWith(diffId: Digest, suits = (_: OciImage): boolean => true): OciImage | undefined {
    const find = (): OciImage | undefined =>
      [...(this.#holders.get(diffId)?.values() ?? [])].find(
        (one) => this.has(one.id) && suits(one),
      );
    const found = find();
    if (found) return found;
    for (const id of this.#images.keys()) {
      if (!this.#recalled.has(id) && !this.recall(id)) this.#recalled.add(id);
    }
    return find();
  }

  /** Exports one layer of an image into `folder`, for `work` to read. */
  async withLayer<T>(
    image: OciImage,
    diffId: Digest,
    folder: string,
    work: (blob: Descriptor, file: string) => Promise<T>,
    signal: AbortSignal,
  ): Promise<T> {
    return work(...(await exportLayer(this.buildah, image, diffId, folder, signal)));
  }

  /** Takes in an image from a `dir:` folder. */
  async import(image: OciImage, folder: string, signal: AbortSignal): Promise<void> {
    // First, as a run that is killed halfway must not leave an image that nobody knows of.
    madeShelf(this.buildah.state).set(image.id, image.config.history?.at(-1)?.created_by ?? '');
    await this.buildah.change('store the image', ['pull', '--quiet', '--', `dir:${folder}`], {
      signal,
    });
    this.addMade(image);
  }

  /** Points the tags at an image, where they do not already. */
  async tag(id: ImageId, tags: readonly string[]): Promise<void> {
    const moving = tags.map((tag) => fullName(tag)).filter((name) => this.idOf(name) !== id);
    if (moving.length === 0) return;
    await addNames(this.buildah, id, moving);
    for (const name of moving) this.#named.set(name, id);
  }

  /** The one image, or else a manifest list of exactly these. */
  async idFor(ids: readonly ImageId[]): Promise<ImageId> {
    if (ids.length === 1) return ids[0] as ImageId;
    const name = listName(ids);
    return this.idOf(name) ?? this.#lists.run(name, () => this.#makeList(name, ids));
  }

  async #makeList(name: string, ids: readonly ImageId[]): Promise<ImageId> {
    const { buildah } = this;
    buildah.state.shelf('lists').set(name, ids);
    const id = await withLock(buildah.state, name, {}, async () => {
      const outcome = await buildah.attempt(['manifest', 'create', '--', name, ...ids]);
      if (outcome.status === 0) return printedId(outcome.stdout);
      // Another zpipe may have made it since the store was listed.
      const isTaken = /already in use/.test(outcome.stderr);
      const made = isTaken && (await listImages(buildah)).find(({ names }) => names.includes(name));
      if (!made) throw failureOf('make the manifest list', outcome);
      return made.id;
    });
    this.add(id);
    this.#named.set(name, id);
    return id;
  }

  #hold(image: OciImage): void {
    this.#recalled.add(image.id);
    for (const diffId of image.layers) {
      this.#holders.set(diffId, (this.#holders.get(diffId) ?? new Map()).set(image.id, image));
    }
  }

  async #inspect(id: ImageId, part: 'Config' | 'Manifest'): Promise<string> {
    const args = ['inspect', '--type=image', `--format={{.FromImageID}}{{.${part}}}.`, '--', id];
    const answer = await this.buildah.ask(`inspect the image ${id.slice(0, 12)}`, args);
    // For a manifest list, buildah answers with one of its images.
    if (!answer.startsWith(id)) throw new BuildError(`${id.slice(0, 12)} is a manifest list`);
    return answer.slice(id.length, -1);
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
