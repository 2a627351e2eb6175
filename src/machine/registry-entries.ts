// What the cache repository holds, and which of it zpipe wrote.
import pLimit from 'p-limit';
import { createdOf, entryOf, partsOfTag } from '../cache/entry.js';
import { diffIdsOf, steps, writtenLayers } from '../cache/records.js';
import { savedMountIn } from '../cache/shared-mounts.js';
import type { Digest } from '../oci/digest.js';
import { parseImage } from '../oci/image.js';
import type { Manifest } from '../oci/manifest.js';
import type { RegistryClient } from '../registry/client.js';
import { isFault } from '../registry/fault.js';
import { allOf } from '../state/once.js';
import type { Needs } from './registry-needs.js';

export interface Tagged {
  readonly tag: string;
  readonly manifest: Manifest;
  /** Undefined for what zpipe did not write, or whose age cannot be told. */
  readonly createdMs: number | undefined;
}

/** The first release stored whole images, under these tags. */
const firstLayout = /^v1-(tested-)?[0-9a-f]{64}$/;

export async function listTagged(client: RegistryClient, repository: string): Promise<Tagged[]> {
  const timeOf = async (tag: string, manifest: Manifest): Promise<string | undefined> => {
    if (partsOfTag(tag)) return createdOf(tag, manifest);
    if (!firstLayout.test(tag) || !manifest.config) return undefined;
    const config = await client.readBlob(repository, manifest.config).catch(unlessUnreadable);
    return config && parseImage(String(config))?.config.created;
  };
  const read = async (tag: string): Promise<Tagged[]> => {
    const manifest = await client.manifest(`${repository}:${tag}`).catch(unlessUnreadable);
    if (!manifest) return [];
    const ms = Date.parse((await timeOf(tag, manifest)) ?? 'never');
    return [{ tag, manifest, createdMs: Number.isNaN(ms) ? undefined : ms }];
  };
  const inParallel = pLimit(16);
  const tags = await client.tags(repository);
  return (await allOf(tags.sort().map((tag) => inParallel(read, tag)))).flat();
}

/** Whether an entry that is found by content, and not by a key of the plan, serves the pipeline. */
export function serves({ tag, manifest }: Tagged, { layers, mountIds }: Needs): boolean {
  const { kind, key } = partsOfTag(tag) ?? {};
  const record = entryOf(tag, manifest)?.record;
  const areNeeded = (diffIds: readonly Digest[] | undefined): boolean =>
    diffIds?.every((diffId) => layers.has(diffId)) ?? false;
  switch (kind) {
    case steps.name: {
      const snapshot = steps.read(record);
      return areNeeded(snapshot && diffIdsOf(snapshot));
    }
    case writtenLayers.name: {
      const written = writtenLayers.read(record);
      return areNeeded(written && [written.diffId]);
    }
    case 'index':
      return layers.has(`sha256:${key}` as Digest);
    case 'mount': {
      const saved = savedMountIn(tag, manifest);
      return saved !== undefined && mountIds.has(saved.id);
    }
    default:
      return false;
  }
}

/** What cannot be read is not known to be zpipe's, and stays. */
function unlessUnreadable(error: unknown): undefined {
  if (isFault(error, 'absent', 'damaged', 'unsupported')) return undefined;
  throw error;
}
