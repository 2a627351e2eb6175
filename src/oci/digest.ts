import { createHash, type Hash } from 'node:crypto';

declare const brand: unique symbol;

/** A string that only the functions of its own module can make. */
export type Branded<Name extends string> = string & { readonly [brand]: Name };

/** `sha256:` and 64 hex digits. It is safe to put into a path or a URL. */
export type Digest = Branded<'digest'>;

/** The hash of an image's configuration, without `sha256:`, as buildah's store names the image. */
export type ImageId = Branded<'image ID'>;

export function isDigest(text: unknown): text is Digest {
  return typeof text === 'string' && /^sha256:[0-9a-f]{64}$/.test(text);
}

export function digestOf(content: string | Uint8Array): Digest {
  return finishDigest(createHash('sha256').update(content));
}

/** The digest of all that a SHA-256 hash was fed. */
export function finishDigest(hash: Hash): Digest {
  return `sha256:${hash.digest('hex')}` as Digest;
}

export function hexOf(digest: Digest): string {
  return digest.slice('sha256:'.length);
}

/** Reads an ID with or without `sha256:`. Undefined for any other text. */
export function parseImageId(text: string): ImageId | undefined {
  return /^(?:sha256:)?([0-9a-f]{64})$/.exec(text.trim())?.[1] as ImageId | undefined;
}

/** The ID of the image whose configuration has this digest. */
export function imageIdOf(config: Digest): ImageId {
  return hexOf(config) as ImageId;
}
