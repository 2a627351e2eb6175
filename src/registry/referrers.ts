import { setTimeout as sleep } from 'node:timers/promises';
import { type Digest, hexOf } from '../oci/digest.js';
import { bare, type Descriptor, type Manifest, manifestOf, mediaTypes } from '../oci/manifest.js';
import type { RegistryClient } from './client.js';
import { isFault, RegistryFault } from './fault.js';

const mostTries = 5;

/** The update of each fallback tag that is under way, so that zpipe never races with itself. */
const updates = new Map<string, Promise<void>>();

/** Pushes a manifest that has a `subject`, so that it is found from there. Its blobs must be there. */
export async function attach(
  client: RegistryClient,
  repository: string,
  manifest: Manifest,
): Promise<void> {
  if (!manifest.subject) throw new Error('a manifest without a subject cannot be attached');
  const { knowsSubject } = await client.putManifest(`${repository}@${manifest.digest}`, manifest);
  if (knowsSubject) return;
  const name = fallbackTag(repository, manifest.subject.digest);
  const add = (): Promise<void> => addToIndex(client, name, manifest);
  const update = updates.get(name)?.then(add, add) ?? add();
  updates.set(name, update);
  await update.finally(() => updates.get(name) === update && updates.delete(name));
}

/** The manifests whose subject is `digest`. */
export async function referrersOf(
  client: RegistryClient,
  repository: string,
  digest: Digest,
): Promise<Descriptor[]> {
  const doing = `list what is attached to ${repository}@${digest}`;
  try {
    return await client.within(repository, doing, (at) => at.referrers(digest));
  } catch (error) {
    // Registries without this call should answer 404, but some have other ways to say so.
    if (!isFault(error, 'absent', 'unsupported', 'refused', 'other')) throw error;
    return [...((await client.manifest(fallbackTag(repository, digest)))?.entries ?? [])];
  }
}

function fallbackTag(repository: string, subject: Digest): string {
  return `${repository}:sha256-${hexOf(subject)}`;
}

/** Another program may write the index at the same time, so it is read back after a pause. */
async function addToIndex(client: RegistryClient, name: string, manifest: Manifest): Promise<void> {
  const entry = {
    ...bare(manifest),
    artifactType: manifest.artifactType ?? manifest.config?.mediaType,
    annotations: Object.keys(manifest.annotations).length > 0 ? manifest.annotations : undefined,
  };
  for (let tries = 0; ; tries++) {
    const index = await client.manifest(name);
    if (index?.config)
      throw new RegistryFault('other', 'it is an image, not a list of referrers', {
        doing: `add to ${name}`,
      });
    const entries = index?.entries ?? [];
    if (entries.some(({ digest }) => digest === manifest.digest)) return;
    if (tries === mostTries) {
      const details = { doing: `add to ${name}`, hint: 'run again' };
      throw new RegistryFault('transient', 'something else keeps overwriting it', details);
    }
    const manifests = [...entries, entry];
    await client.putManifest(name, manifestOf({ mediaType: mediaTypes.oci.index, manifests }));
    await sleep((25 + Math.random() * 50) * 2 ** tries);
  }
}
