import { setMaxListeners } from 'node:events';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Signer } from '../attest/signer.js';
import { signersFor } from '../attest/signers.js';
import { clearLeftovers } from '../buildah/leftovers.js';
import type { EarlyListing } from '../buildah/listing.js';
import { CancelledError, messageOf, RegistryError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { LayerLost } from '../layers/layers.js';
import { checkCoverage } from '../lock/coverage.js';
import type { Image, Plan } from '../plan/model.js';
import { type Destination, destinationsOf, platformsDroppedFrom } from '../release/destinations.js';
import { Endorsements } from '../release/endorsements.js';
import { Release } from '../release/publish.js';
import type { BuildEvent, Happening } from '../report/events.js';
import { type Failure, failureFrom, type Report } from '../report/report.js';
import { ReportBuilder } from '../report/report-builder.js';
import { schedule } from '../schedule/scheduler.js';
import { Session } from '../session/session.js';
import { withLock } from '../state/lock.js';
import { allOf } from '../state/once.js';
import { State } from '../state/state.js';
import { Pass } from './pass.js';
import { checkBuildah, preflight } from './preflight.js';

export interface RunRequest {
  /** False for `zpipe push`, which publishes only what is already built. */
  readonly mayBuild: boolean;
  readonly env: NodeJS.ProcessEnv;
  readonly listing?: EarlyListing | undefined;
  readonly signal?: AbortSignal | undefined;
  /** Told of each selection of files that a unit reads from a context. */
  readonly onRead?: Session['onRead'];
  readonly onEvent?: ((event: BuildEvent) => void) | undefined;
}

/** Builds, tests and publishes a plan. Every failure is in the report: this does not throw. */
export async function runPlan(plan: Plan, request: RunRequest): Promise<Report> {
  const start = performance.now();
  const elapsed = (): number => Math.round(performance.now() - start);
  const emit = (happening: Happening): void =>
    request.onEvent?.({ ...happening, timeMs: elapsed() });
  const signal = AbortSignal.any(request.signal ? [request.signal] : []);
  setMaxListeners(0, signal);
  const builder = new ReportBuilder(plan, emit);
  const jobs = plan.run.values.jobs ?? Math.max(4, availableParallelism());
  const images = [...plan.images.values()].map((image) => {
    const { name, wave, dependsOn, options } = image;
    const platforms = builder.unitsOf(image).map(({ platform }) => platform);
    return { name, wave, dependsOn, platforms, tags: options.tags };
  });
  emit({ type: 'run-started', images, jobs });
  for (const warning of plan.warnings) emit({ type: 'warning', warning });

  let failure: Failure | undefined;
  let isWhole = false;
  let session: Session | undefined;
  try {
    const isFirstRun = !existsSync(new State(request.env).folder);
    session = new Session(plan, request.env, signal, emit);
    session.onRead = request.onRead;
    await prepare(session, isFirstRun, request);
    await buildAndPublish(session, builder, jobs, request.mayBuild);
    isWhole = true;
  } catch (error) {
    if (!(error instanceof CancelledError)) failure = failureFrom(error);
  }
  // Only an interruption makes this throw, and by now that takes nothing from the run.
  await session?.sharedMounts?.save().catch(() => {});
  session?.close();
  if (session?.state.failure) {
    const message = `cannot write to ${session.state.folder}: ${messageOf(session.state.failure)}`;
    session.warn(message, 'the next run may build more than it needs to');
  }
  const { upload: bytesSent = 0, download: bytesReceived = 0 } = session?.transfers.totals ?? {};
  const report = { ...builder.report(elapsed(), isWhole, failure), bytesSent, bytesReceived };
  emit({ type: 'run-finished', report });
  return report;
}

/** What must happen before a session touches the store. */
export async function prepare(
  session: Session,
  isFirstRun: boolean,
  { mayBuild, listing }: RunRequest,
): Promise<void> {
  const { plan, state, signal, buildah, scratch, store } = session;
  // `zpipe prune` holds this lock, and starts only while no run is on record.
  await withLock(state, 'prune', { signal }, async () => {});
  for (const warning of checkCoverage(session.plan)) session.emit({ type: 'warning', warning });
  if (plan.run.values['cache.mounts'] && !session.sharedMounts)
    session.warn('"cache.mounts" has no effect without "cache.registry"');
  // What the cache registry has is published from registry to registry.
  const needsBuildah = mayBuild || !session.cache.registry || buildah.isInstalled;
  if (needsBuildah) await checkBuildah(buildah);
  preflight(session);
  if (!needsBuildah) return store.assumeEmpty();
  await clearLeftovers(buildah, scratch, isFirstRun);
  // The listing goes on while files are hashed. Whoever needs it gets its failure too.
  store.ready(listing).catch(() => {});
}

/** Each loss of a layer makes the cache trust less, so this many passes are enough for any. */
const mostPasses = 5;

async function buildAndPublish(
  session: Session,
  report: ReportBuilder,
  jobs: number,
  mayBuild: boolean,
): Promise<void> {
  const publishes = !mayBuild || session.plan.run.values['push.after_all'];
  const destinations = publishes ? checkedDestinations(session) : [];
  const signers = await signersFor(session, destinations);
  for (let passes = 1; ; passes++) {
    try {
      return await runPass(session, report, { jobs, mayBuild, publishes, destinations, signers });
    } catch (error) {
      if (!(error instanceof LayerLost) || passes === mostPasses) throw error;
      const readsOn = session.cache.registry?.distrust() ?? true;
      const doing = readsOn
        ? 'building again what the cache has lost'
        : 'going on without the cache registry';
      session.warn(`${doing}: ${error.message}`);
    }
  }
}

interface Terms {
  readonly jobs: number;
  readonly mayBuild: boolean;
  readonly publishes: boolean;
  readonly destinations: readonly Destination[];
  readonly signers: ReadonlyMap<Image, Signer>;
}

async function runPass(session: Session, report: ReportBuilder, terms: Terms): Promise<void> {
  const { plan, signal, cache } = session;
  const endorsements = new Endorsements(session, terms.signers, report);
  const release = new Release(session, terms.destinations, report, endorsements);
  const pass = new Pass(session, report, release, terms.mayBuild);
  const either = AbortSignal.any([signal, pass.broken.signal]);
  await schedule(plan.units, pass, { ...plan.run.values, jobs: terms.jobs, signal: either });
  const [stored] = await Promise.all([cache.registry?.repository.flush(), release.settle()]);
  if (signal.aborted) throw new CancelledError();
  pass.broken.signal.throwIfAborted();
  await allOf(pass.bases.updates.map((pull) => pull()));
  if (session.isShared && !terms.publishes && stored?.isComplete === false) {
    const hint = 'the other jobs of this ZPIPE_RUN_ID depend on that; run this one again';
    throw new RegistryError('the results were not stored in the cache registry', hint);
  }
  if (terms.destinations.length > 0 && report.isAllDone) await release.publish();
}

function checkedDestinations(session: Session): Destination[] {
  const destinations = destinationsOf(session.plan);
  if (destinations.length === 0 && session.plan.units.length > 0) {
    const hint = 'a tag that names a registry is needed, like registry.example/app:1';
    session.warn('there is nothing to publish', hint);
  }
  for (const { image } of destinations) {
    const dropped = platformsDroppedFrom(image).join(', ');
    if (dropped)
      session.warn(
        `${quoted(image.name)} is published without ${dropped}, which the pipeline asks for`,
      );
  }
  return destinations;
}
