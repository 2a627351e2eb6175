import { namesRegistry, parseReference, repositoryOf } from '../dockerfile/reference.js';
import { CancelledError } from '../errors/errors.js';
import { lockName } from '../lock/names.js';
import { manifestDigestOf, pinIn } from '../lock/pins.js';
import type { OciImage } from '../oci/image.js';
import { hasTransport } from '../plan/checks.js';
import type { Plan } from '../plan/model.js';
import { type Finder, inRegistry, isOnlyHere } from './base-lookup.js';

/**
 * The digest under which a base's registry has exactly this image. The store's own note of it may
 * be from another registry, so it is checked too. Undefined if the registry does not confirm any.
 */
export async function publishedDigest(
  finder: Finder,
  name: string,
  { id, platform }: OciImage,
): Promise<string | undefined> {
  if (hasTransport(name) || isOnlyHere(finder, name)) return undefined;
  const listed = finder.store.listed.find((one) => one.id === id);
  const [full] = [name, ...(listed?.names ?? [])].filter(namesRegistry);
  const noted = full && listed?.digest ? [`${repositoryOf(full)}@${listed.digest}`] : [];
  for (const candidate of [name, ...noted]) {
    const found = await inRegistry(finder, { name: candidate, platform }).catch((error) => {
      if (error instanceof CancelledError) throw error;
    });
    if (found?.image.id === id) return found.manifest.digest;
  }
  return undefined;
}

/** The digest of a locked base's manifest, or of its list where the lock lacks that platform. */
export function lockedDigest({ lock }: Plan, name: string, { id }: OciImage): string | undefined {
  const pin = pinIn(lock, lockName(name));
  return lock && pin && (manifestDigestOf(lock.documents, pin, id) ?? pin.digest);
}

/** The digest in a base's name, if it has one. */
export function pinnedDigest(name: string): string | undefined {
  return hasTransport(name) ? undefined : parseReference(name).digest;
}
