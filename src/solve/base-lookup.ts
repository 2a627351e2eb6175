// Finds a base in the store, or in its registry without pulling it.
import { type Platform, suits } from '../dockerfile/platform.js';
import { fullName, namesRegistry, parseReference, repositoryOf } from '../dockerfile/reference.js';
import { BuildError, CancelledError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import type { RemoteBlob } from '../layers/layers.js';
import { blobsOf } from '../layers/manifests.js';
import { type Digest, type ImageId, imageIdOf, parseImageId } from '../oci/digest.js';
import { type OciImage, parseImage } from '../oci/image.js';
import { entryFor, type Manifest } from '../oci/manifest.js';
import { currentManifest } from '../registry/known-manifests.js';
import { candidatesFor } from '../registry/registries-conf.js';
import type { Shelf, State } from '../state/state.js';
import { type Puller, pull } from './pull.js';

export interface Finder extends Puller {
  readonly state: State;
  readonly env: NodeJS.ProcessEnv;
}

export interface Wanted {
  readonly name: string;
  readonly platform: Platform;
  /** Files can be copied from an image of any platform. */
  readonly isOnlyRead: boolean;
}

/** A tag names one platform's image at a time. These are all that were pulled under it. */
export function pulledShelf(state: State): Shelf<Readonly<Record<Platform, ImageId>>> {
  return state.shelf('bases');
}

export async function inStore(
  finder: Finder,
  { name, platform, isOnlyRead }: Wanted,
): Promise<OciImage | undefined> {
  const { store, state } = finder;
  const fitting = async (id: ImageId | undefined): Promise<OciImage | undefined> => {
    const image = id && store.has(id) ? await store.image(id).catch(unlessCancelled) : undefined;
    const mayDiffer = isOnlyRead && isOnlyHere(finder, name);
    return image && (mayDiffer || suits(image.platform, platform)) ? image : undefined;
  };
  const full = fullName(name);
  const ending = parseReference(name).host ? full : full.slice('localhost'.length);
  const names = store.idOf(full) ? [full] : [...store.names].filter((one) => one.endsWith(ending));
  const [only, second] = names;
  const tagged = only !== undefined && second === undefined ? store.idOf(only) : undefined;
  const pulled = pulledShelf(state).get(name) ?? {};
  // If someone else has moved the tag, what was pulled under it is out of date.
  const isCurrent = tagged === undefined || Object.values(pulled).includes(tagged);
  const remembered = isCurrent ? pulled[platform] : undefined;
  if (remembered && isOnlyRead && store.has(remembered)) return store.image(remembered);
  const found = (await fitting(remembered)) ?? (await fitting(tagged ?? parseImageId(name)));
  if (found || (names.length === 0 && !/@|^[0-9a-f]{12,}$/.test(name))) return found;
  // A manifest list, a digest, part of an ID, or a short name that several images answer to.
  return fitting(await pull(finder, name, { policy: 'never', platform }).catch(unlessCancelled));
}

/** What was built on this machine has no registry to be newer in. */
export function isOnlyHere({ store }: Finder, name: string): boolean {
  const { host } = parseReference(name);
  return host === 'localhost' || (host === undefined && store.idOf(fullName(name)) !== undefined);
}

/** A base as its registry has it. */
export interface Published {
  /** In full, with the tag or the digest that was asked for. */
  readonly name: string;
  readonly repository: string;
  /** The manifest of the platform's image. */
  readonly manifest: Manifest;
  readonly image: OciImage;
}

/** Undefined where no registry has it for this platform. */
export async function inRegistry(
  { client, state, store, env }: Finder,
  { name, platform }: Omit<Wanted, 'isOnlyRead'>,
): Promise<Published | undefined> {
  const mirrors = { mirrors: true };
  const read = (one: string): Promise<Manifest | undefined> =>
    currentManifest({ client, state }, one, mirrors);
  const candidates = await candidatesFor(name, env);
  for (const full of candidates) {
    const repository = repositoryOf(full);
    // As in a pull, a search goes on past a registry that refuses or fails.
    const reading = read(full);
    const top = await (full === candidates.at(-1) ? reading : reading.catch(unlessCancelled));
    const entry = top && !top.config ? entryFor(top, platform) : undefined;
    const manifest = entry ? await read(`${repository}@${entry.digest}`) : top;
    if (!top) continue;
    if (!manifest?.config) return undefined;
    const { config } = manifest;
    const image =
      store.recall(imageIdOf(config.digest)) ??
      parseImage(String(await client.readBlob(repository, config, mirrors)));
    if (!image) throw new BuildError(`${quoted(name)} is not a container image`);
    store.remember(image);
    return { name: full, repository, manifest, image };
  }
  return undefined;
}

/** Where the layers of a base in the store came from. */
export async function originOf(
  setting: Finder,
  image: OciImage,
  request: Wanted,
): Promise<Map<Digest, RemoteBlob>> {
  if (isOnlyHere(setting, request.name)) return new Map();
  const shelf = setting.state.shelf<[Digest, RemoteBlob][]>('base-blobs');
  const known = shelf.get(image.id);
  if (known) return new Map(known);
  const names = setting.store.listed.find(({ id }) => id === image.id)?.names ?? [];
  const [name] = namesRegistry(request.name) ? [request.name] : names.filter(namesRegistry);
  if (name === undefined) return new Map();
  let manifest = await setting.store.manifest(image.id);
  // A base that was built here and then pushed has its plain layers in the store's manifest.
  if (!manifest?.layers.every(({ mediaType }) => /gzip|zstd/.test(mediaType))) {
    const published = await inRegistry(setting, { ...request, name }).catch(unlessCancelled);
    manifest = published?.image.id === image.id ? published.manifest : undefined;
  }
  const blobs = manifest ? remoteBlobs({ image, manifest, repository: repositoryOf(name) }) : [];
  shelf.set(image.id, blobs);
  return new Map(blobs);
}

export function remoteBlobs({
  image,
  manifest,
  repository,
}: Omit<Published, 'name'>): [Digest, RemoteBlob][] {
  return blobsOf(image, manifest).map(([diffId, descriptor]) => [
    diffId,
    { descriptor, repository },
  ]);
}

function unlessCancelled(error: unknown): undefined {
  if (error instanceof CancelledError) throw error;
  return undefined;
}
