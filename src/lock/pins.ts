// From a digest to an image. A list names manifests by their hashes, and a manifest its
// configuration, so whoever holds those documents can follow a pin without trusting anyone.
import { type Platform, platformFrom } from '../dockerfile/platform.js';
import { BuildError } from '../errors/errors.js';
import { type Digest, digestOf, type ImageId, isDigest } from '../oci/digest.js';
import { type OciImage, parseImage } from '../oci/image.js';
import { type Descriptor, entryFor, type Manifest, parseManifest } from '../oci/manifest.js';
import type { Lock } from '../plan/model.js';
import type { RegistryClient } from '../registry/client.js';

/** What a locked name stands for. */
export interface Pin {
  readonly repository: string;
  /** Of the list of platforms, or of the one image where there is no list. */
  readonly digest: Digest;
}

export function parsePin(text: string): Pin | undefined {
  const [repository, digest, rest] = text.split('@');
  return repository && isDigest(digest) && rest === undefined ? { repository, digest } : undefined;
}

export function printPin({ repository, digest }: Pin): string {
  return `${repository}@${digest}`;
}

export function pinIn(lock: Lock | undefined, name: string | undefined): Pin | undefined {
  const text = name === undefined ? undefined : lock?.bases.get(name);
  return text === undefined ? undefined : parsePin(text);
}

/** The texts of lists, manifests and configurations, by their digests. */
export interface Documents {
  get(digest: Digest): string | undefined;
}

export interface PinnedImage {
  readonly manifest: Manifest;
  readonly image: OciImage;
}

interface Unread {
  readonly unread: Digest;
  /** Set for a configuration, which a registry keeps as a blob. */
  readonly blob?: Descriptor;
}

/** A pin's image for a platform, or the next document on the way. Undefined if its list has none. */
function follow(
  documents: Documents,
  pin: Pin,
  platform: Platform,
): PinnedImage | Unread | undefined {
  const text = documents.get(pin.digest);
  if (text === undefined) return { unread: pin.digest };
  const manifest = parseManifest(text);
  if (manifest && !manifest.config) {
    const entry = entryFor(manifest, platform);
    return entry && follow(documents, { ...pin, digest: entry.digest }, platform);
  }
  const blob = manifest?.config;
  const config = blob && documents.get(blob.digest);
  if (blob && config === undefined) return { unread: blob.digest, blob };
  const image = config === undefined ? undefined : parseImage(config);
  if (manifest && image) return { manifest, image };
  throw new BuildError(`${printPin(pin)} is not a container image`);
}

/** The digest that decides a platform's image: its manifest's if that is known, else the pin's. */
export function digestFor(documents: Documents, pin: Pin, platform: Platform): Digest {
  const list = manifestIn(documents, pin.digest);
  return (list && entryFor(list, platform)?.digest) ?? pin.digest;
}

/** Follows a pin, and asks its registry only for the documents that are not at hand. */
export async function fetchPinned(
  client: RegistryClient,
  documents: Documents & { set(digest: Digest, text: string): unknown },
  pin: Pin,
  platform: Platform,
): Promise<PinnedImage | undefined> {
  for (;;) {
    const found = follow(documents, pin, platform);
    if (!found || !('unread' in found)) return found;
    const name = printPin({ ...pin, digest: found.unread });
    const text = found.blob
      ? String(await client.readBlob(pin.repository, found.blob, { mirrors: true }))
      : (await client.manifest(name, { mirrors: true }))?.text;
    if (text === undefined)
      throw new BuildError(`its registry no longer has ${name}`, { hint: goneHint });
    if (digestOf(text) !== found.unread)
      throw new BuildError(`the registry's answer for ${name} has another digest`);
    documents.set(found.unread, text);
  }
}

export const goneHint = '`zpipe lock --update` moves to the image that the tag names now';

/** The digests of those documents that belong to a pin, each after the one that names it. */
export function digestsUnder(documents: Documents, digest: Digest): Digest[] {
  if (documents.get(digest) === undefined) return [];
  const manifest = manifestIn(documents, digest);
  const named = manifest?.config ? [manifest.config] : (manifest?.entries ?? []);
  return [digest, ...named.flatMap((one) => digestsUnder(documents, one.digest))];
}

/** The digest of the manifest under a pin that describes this image, if it is among the documents. */
export function manifestDigestOf(documents: Documents, pin: Pin, id: ImageId): Digest | undefined {
  return digestsUnder(documents, pin.digest).find(
    (digest) => manifestIn(documents, digest)?.config?.digest === `sha256:${id}`,
  );
}

/** The platforms of a pin's list whose manifests are among the documents. */
export function platformsIn(documents: Documents, { digest }: Pin): Platform[] {
  return (manifestIn(documents, digest)?.entries ?? []).flatMap((entry) =>
    entry.platform && documents.get(entry.digest) !== undefined ? platformFrom(entry.platform) : [],
  );
}

function manifestIn(documents: Documents, digest: Digest): Manifest | undefined {
  const text = documents.get(digest);
  return text === undefined ? undefined : parseManifest(text);
}
