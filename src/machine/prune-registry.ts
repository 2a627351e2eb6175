import pLimit from 'p-limit';
import { BuildError, inputError, messageOf, RegistryError } from '../errors/errors.js';
import { counted, quoted } from '../errors/printable.js';
import type { Digest } from '../oci/digest.js';
import type { Plan } from '../plan/model.js';
import { isFault } from '../registry/fault.js';
import { Session } from '../session/session.js';
import { listTagged, serves, type Tagged } from './registry-entries.js';
import { lookUpNeeds } from './registry-needs.js';

export interface PruneRegistryOptions {
  /** A number with `s`, `m`, `h`, `d` or `w`. Unset means `30d`. */
  readonly olderThan?: string | undefined;
  readonly dryRun?: boolean | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface PrunedRegistry {
  readonly repository: string;
  /** The tags of the entries that were removed, or in a dry run would be. */
  readonly removed: readonly string[];
  /** How many tags stay. */
  readonly kept: number;
  /** About how much the registry can free, once it collects its garbage. */
  readonly bytes: number;
}

type IsNeeded = (tagged: Tagged) => boolean;

const unitSeconds: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86400, w: 604800 };

/** Removes zpipe's own entries that are old, and that the whole of this plan does not need. */
export async function pruneRegistry(
  plan: Plan,
  env: NodeJS.ProcessEnv,
  { olderThan = '30d', dryRun = false, signal }: PruneRegistryOptions,
): Promise<PrunedRegistry> {
  const newestMs = Date.now() - ageMs(olderThan);
  const { 'cache.registry': repository, 'cache.read_only': isReadOnly } = plan.run.values;
  if (repository === undefined)
    throw inputError('this pipeline has no cache registry', undefined, 'set "cache.registry"');
  if (isReadOnly && !dryRun)
    throw inputError('"cache.read_only" forbids removing entries', undefined, 'turn it off');

  const stop = signal ?? new AbortController().signal;
  const open = (): Session => new Session(plan, env, stop, () => {}, { onlyReads: true });
  const session = open();
  try {
    const all = await listTagged(session.client, repository);
    const isNeeded = await needsOf(open, { usesStore: false }).catch((error: unknown) => {
      // A base may be on this machine alone.
      if (!(error instanceof BuildError) || !session.buildah.isInstalled) throw error;
      return needsOf(open, { usesStore: true });
    });
    const isSpare = (one: Tagged): boolean =>
      one.createdMs !== undefined && one.createdMs <= newestMs && !isNeeded(one);
    // Deleting is by digest, and takes every tag of a manifest, also out of a list that names it.
    const held = new Set(all.filter((one) => !isSpare(one)).flatMap(digestsHeldBy));
    const spare = all.filter(({ manifest }) => !held.has(manifest.digest));
    if (!dryRun) await remove(session, repository, spare);
    const blobs = spare.flatMap(({ manifest }) => manifest.layers);
    const freed = new Map(blobs.map(({ digest, size }) => [digest, held.has(digest) ? 0 : size]));
    return {
      repository,
      removed: spare.map(({ tag }) => tag),
      kept: all.length - spare.length,
      bytes: [...freed.values()].reduce((sum, size) => sum + size, 0),
    };
  } finally {
    session.close();
  }
}

function ageMs(age: string): number {
  const [, count, unit] = /^(\d+(?:\.\d+)?)([a-z])$/.exec(age) ?? [];
  const seconds = unit && unitSeconds[unit];
  if (seconds) return Number(count) * seconds * 1000;
  throw inputError(`${quoted(age)} is not an age`, undefined, 'write it like 30d, 2w or 12h');
}

async function needsOf(
  open: () => Session,
  { usesStore }: { usesStore: boolean },
): Promise<IsNeeded> {
  const session = open();
  try {
    if (!usesStore) session.store.assumeEmpty();
    session.cache.assumeEmpty();
    const needs = await lookUpNeeds(session);
    const repository = session.cache.registry?.repository;
    if (!repository?.isReachable)
      throw new RegistryError('the cache registry failed while it was read; nothing was removed');
    return (tagged) => repository.wasFound(tagged.tag) || serves(tagged, needs);
  } finally {
    session.close();
  }
}

function digestsHeldBy({ manifest }: Tagged): Digest[] {
  return [manifest, ...manifest.entries, ...manifest.layers].map(({ digest }) => digest);
}

/** Starts no more deletions after one has failed. */
async function remove(
  { client }: Session,
  repository: string,
  spare: readonly Tagged[],
): Promise<void> {
  const removed = new Set<Digest>();
  let failure: unknown;
  await pLimit(6).map(new Set(spare.map(({ manifest }) => manifest.digest)), async (digest) => {
    if (failure) return;
    try {
      await client.deleteManifest(repository, digest);
      removed.add(digest);
    } catch (error) {
      failure ??= error;
    }
  });
  if (!failure) return;
  if (!(failure instanceof RegistryError)) throw failure;
  const count = spare.filter(({ manifest }) => removed.has(manifest.digest)).length;
  throw new RegistryError(
    `${messageOf(failure)}; removed ${count} of ${counted(spare.length, 'tag')}`,
    isFault(failure, 'refused', 'unsupported')
      ? 'the registry refuses to delete: allow that for this login, or use its own retention rules'
      : failure.hint,
  );
}
