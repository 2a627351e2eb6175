import pLimit from 'p-limit';
import { CancelledError, messageOf, RegistryError } from '../errors/errors.js';
import type { Image, Unit } from '../plan/model.js';
import { type Descriptor, indexOf } from '../registry/manifest.js';
import { Skopeo } from '../registry/skopeo.js';
import type { Ledger } from '../report/report-builder.js';
import type { Session } from '../run/session.js';
import type { Built } from '../run/unit-builder.js';
import type { Destination } from './destinations.js';
import { allOf, type Uploader } from './upload.js';

export interface Release {
  readonly destinations: readonly Destination[];
  readonly built: ReadonlyMap<Unit, Built>;
  readonly uploader: Uploader;
  readonly ledger: Ledger;
}

/** Uploads everything by digest, and only then moves the tags. */
export async function publish(session: Session, release: Release): Promise<void> {
  const { destinations } = release;
  session.emit({ type: 'publishing', phase: 'uploading', tags: destinations.length });
  const repositories = new Map<Image, Set<string>>();
  for (const { image, repository } of destinations) {
    repositories.set(image, (repositories.get(image) ?? new Set<string>()).add(repository));
  }
  // Each upload holds a compressed copy of its image on the disk.
  const inParallel = pLimit(4);
  const digests = new Map<Image, string>();
  let hasFailed = false;
  const uploads = [...repositories].map(([image, own]) =>
    inParallel(async () => {
      if (hasFailed) return;
      try {
        digests.set(image, (await upload(image, [...own], release)).digest);
      } catch (error) {
        hasFailed = true;
        throw error instanceof RegistryError
          ? new RegistryError(`${error.message}; no tag has moved`, error.hint)
          : error;
      }
    }),
  );
  await allOf(uploads);
  if (session.signal.aborted) throw new CancelledError();
  session.emit({ type: 'publishing', phase: 'tagging', tags: destinations.length });
  await moveTags(session, release, digests);
}

async function upload(
  image: Image,
  repositories: readonly string[],
  { built, uploader, ledger }: Release,
): Promise<Descriptor> {
  const entries: [string, Descriptor][] = [];
  for (const unit of ledger.unitsOf(image)) {
    const own = built.get(unit);
    if (!own) throw new Error(`${image.name} is published before it is built`);
    const manifest = await uploader.image(image, own, repositories);
    ledger.uploaded(unit, manifest.digest);
    entries.push([unit.platform, manifest]);
  }
  const [first, second] = entries;
  return first && !second ? first[1] : uploader.list(indexOf(entries), repositories);
}

async function moveTags(
  { plan, env }: Session,
  { destinations, ledger }: Release,
  digests: ReadonlyMap<Image, string>,
): Promise<void> {
  // Deaf to Ctrl-C: this takes a moment, and stopping halfway would leave half a release.
  const skopeo = new Skopeo(plan.registries, env);
  const outcomes = await Promise.allSettled(
    destinations.map(async ({ image, tag, name, repository }) => {
      const digest = digests.get(image) ?? '';
      // Some registries refuse to write a tag twice, even with the same digest.
      if (!(await skopeo.holds(name, digest))) await skopeo.copy(`${repository}@${digest}`, name);
      ledger.pushed(image, tag, digest);
    }),
  );
  const failure = outcomes.find((outcome) => outcome.status === 'rejected');
  if (!failure) return;
  const tagsThat = (status: string): string =>
    destinations
      .flatMap(({ tag }, at) => (outcomes[at]?.status === status ? tag : []))
      .join(', ') || 'none';
  throw new RegistryError(
    `${messageOf(failure.reason)}\n  moved: ${tagsThat('fulfilled')}\n  not moved: ${tagsThat('rejected')}`,
    'run it again to move the rest; nothing is built or uploaded twice',
  );
}
