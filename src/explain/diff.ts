import { type Platform, platformFrom } from '../dockerfile/platform.js';
import { fullName, repositoryOf, tagFault } from '../dockerfile/reference.js';
import { BuildError, inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { unreadArchive, withLayer } from '../files/layered.js';
import { emptyFolder, type FileNode } from '../files/node.js';
import { blobsOf } from '../layers/manifests.js';
import { type Digest, isDigest } from '../oci/digest.js';
import type { LayerIndex } from '../oci/entry.js';
import { type OciImage, parseImage } from '../oci/image.js';
import { entryFor, type Manifest } from '../oci/manifest.js';
import type { Image, Plan } from '../plan/model.js';
import { isPublishable } from '../release/destinations.js';
import type { Session } from '../session/session.js';
import { allOf } from '../state/once.js';
import { type BuiltRequest, type BuiltUnit, withBuilt } from './built.js';
import {
  type FileDifference,
  fileDifferences,
  impliedBy,
  type SettingDifference,
  settingDifferences,
} from './differences.js';

export interface DiffOptions {
  /** A name in a registry, or `:TAG` or `@DIGEST` of the image's own. Unset means its first tag there. */
  readonly reference?: string | undefined;
  /** Also downloads the layers that both images have, where this machine lacks them. */
  readonly exact?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** What `zpipe diff --json` prints. `before` is the published image, and `after` the built one. */
export interface ImageDiff {
  readonly image: string;
  readonly reference: string;
  readonly digest: string;
  readonly platforms: Readonly<Record<string, PlatformDiff>>;
  /** The platforms that are published, and that the image is not built for. */
  readonly droppedPlatforms: readonly string[];
}

export interface PlatformDiff {
  /** `identical` is the very same image. `equivalent` differs only in times, history or layers. */
  readonly status: 'identical' | 'equivalent' | 'different' | 'unpublished';
  readonly config: readonly SettingDifference[];
  readonly files: readonly FileDifference[];
  /** Layers that both have, and that were not downloaded. An `added` file may replace one of theirs. */
  readonly unreadLayers: number;
}

type Tools = Pick<Session, 'client' | 'layers'>;

const nothing = { config: [], files: [], unreadLayers: 0 } as const;

export function diffImage(
  plan: Plan,
  name: string,
  request: DiffOptions & BuiltRequest,
): Promise<ImageDiff> {
  return withBuilt(plan, name, request, async (session, all) => {
    const { image } = all[0].unit;
    const reference = referenceFor(image, request.reference);
    const top = await session.client.manifest(reference);
    if (!top) {
      const hint = 'name an earlier release after the image, in full or as :TAG';
      throw new BuildError(`${quoted(reference)} is not published`, { hint });
    }
    const repository = repositoryOf(reference);
    const single = top.config && (await publishedIn(session, repository, top));
    const compare = async (built: BuiltUnit): Promise<[Platform, PlatformDiff]> => {
      const { platform } = built.packed.image;
      const entry = entryFor(top, platform);
      const manifest = entry && (await session.client.manifest(`${repository}@${entry.digest}`));
      const published = single ?? (manifest && (await publishedIn(session, repository, manifest)));
      const isOffered =
        (entry ? platformFrom(entry.platform ?? {}) : single?.image.platform) === platform;
      if (!published || !isOffered)
        return [built.unit.platform, { status: 'unpublished', ...nothing }];
      return [built.unit.platform, await diffUnit(session, built, published, request)];
    };
    const offered = single
      ? [single.image.platform]
      : top.entries.map(({ platform }) => platformFrom(platform ?? {}));
    const own = [...image.platforms, ...all.map(({ packed }) => packed.image.platform)];
    // Docker lists its attestations under the platform unknown/unknown.
    const ignored = new Set([...own, '', 'unknown/unknown']);
    return {
      image: image.name,
      reference,
      digest: top.digest,
      platforms: Object.fromEntries(await allOf(all.map(compare))),
      droppedPlatforms: offered.filter((platform) => !ignored.has(platform)),
    };
  });
}

function referenceFor({ name, options }: Image, given: string | undefined): string {
  const own = options.tags.find(isPublishable);
  const isPartial = given === undefined || /^[:@]/.test(given);
  const written = isPartial ? own && (given ? repositoryOf(own, 'docker.io') + given : own) : given;
  const hint = 'name the published image, like registry.example/app:1';
  if (written === undefined)
    throw inputError(`${quoted(name)} has no tag that names a registry`, undefined, hint);
  const [named = '', digest] = written.split('@');
  const fault =
    tagFault(named) ??
    (digest === undefined || isDigest(digest)
      ? undefined
      : 'after the @ come sha256: and 64 hex digits');
  if (fault) throw inputError(`${quoted(written)} is not an image's name`, undefined, fault);
  if (isPublishable(written)) return fullName(written, 'docker.io');
  throw inputError(`${quoted(written)} names no registry`, undefined, `${hint}, or write :TAG`);
}

interface Published {
  readonly repository: string;
  readonly manifest: Manifest;
  readonly image: OciImage;
}

async function publishedIn(
  { client }: Tools,
  repository: string,
  manifest: Manifest,
): Promise<Published> {
  const image =
    manifest.config && parseImage(String(await client.readBlob(repository, manifest.config)));
  if (image?.layers.length === manifest.layers.length) return { repository, manifest, image };
  throw new BuildError(`${repository}@${manifest.digest} is not a container image`);
}

async function diffUnit(
  tools: Tools,
  { packed }: BuiltUnit,
  published: Published,
  { exact = false }: DiffOptions,
): Promise<PlatformDiff> {
  const { image, manifest } = published;
  const config = settingDifferences({ image, annotations: manifest.annotations }, packed);
  if (image.id === packed.image.id && config.length === 0)
    return { status: 'identical', ...nothing };
  offerLayers(tools, published);
  const found = await diffLayers(tools, image.layers, packed.image.layers, { exact });
  const status = config.length + found.files.length > 0 ? 'different' : 'equivalent';
  return { status, config, ...found };
}

function offerLayers({ layers }: Tools, { repository, image, manifest }: Published): void {
  for (const [diffId, descriptor] of blobsOf(image, manifest)) {
    if (layers.has(diffId)) continue;
    const message = `cannot read a published layer of the type ${quoted(descriptor.mediaType)}`;
    layers.offerBase([diffId], {
      isPulledAnyway: false,
      pull: () =>
        Promise.reject(new BuildError(message, { hint: 'only gzip and plain tar are read' })),
      blobOf: async () => ({ descriptor, repository }),
    });
  }
}

async function diffLayers(
  { layers }: Tools,
  before: readonly Digest[],
  after: readonly Digest[],
  { exact }: { exact: boolean },
): Promise<Pick<PlatformDiff, 'files' | 'unreadLayers'>> {
  if (before.join() === after.join()) return { files: [], unreadLayers: 0 };
  const firstOwn = after.findIndex((diffId, at) => before[at] !== diffId);
  const count = firstOwn < 0 ? after.length : firstOwn;
  const read = (diffIds: readonly Digest[]): Promise<LayerIndex[]> =>
    allOf(diffIds.map((diffId) => layers.index(diffId)));
  const [old, now] = [await read(before.slice(count)), await read(after.slice(count))];
  const shared = await allOf(
    after.slice(0, count).map((one) => (exact ? layers.index(one) : layers.indexAtHand(one))),
  );
  const known = shared.filter((index) => index !== undefined);
  const unreadLayers = count - known.length;
  const implied = unreadLayers > 0 ? [impliedBy(old), impliedBy(now)] : [];
  const below = stacked(emptyFolder, [...implied, ...known]);
  return { files: fileDifferences(stacked(below, old), stacked(below, now)), unreadLayers };
}

function stacked(below: FileNode, indexes: readonly LayerIndex[]): FileNode {
  return indexes.reduce((tree, index) => withLayer(tree, index, unreadArchive(), ''), below);
}
