import { setMaxListeners } from 'node:events';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { clearLeftovers } from '../buildah/leftovers.js';
import type { EarlyListing } from '../buildah/store.js';
import { Results } from '../cache/cache.js';
import { CacheLost } from '../cache/registry-cache.js';
import { CancelledError, messageOf, RegistryError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import type { Plan } from '../plan/model.js';
import { type Destination, destinationsOf, platformsDroppedFrom } from '../release/destinations.js';
import { publish } from '../release/publish.js';
import { Uploader } from '../release/upload.js';
import type { BuildEvent, Happening } from '../report/events.js';
import { type Failure, failureFrom, type Report } from '../report/report.js';
import { Ledger } from '../report/report-builder.js';
import { type Backend, schedule } from '../schedule/scheduler.js';
import { withLock } from '../state/lock.js';
import { State } from '../state/state.js';
import { preflight } from './preflight.js';
import { Session } from './session.js';
import { PipelineBuilder } from './unit-builder.js';

export interface RunRequest {
  /** False for `zpipe push`, which publishes only what is already built. */
  readonly mayBuild: boolean;
  readonly env: NodeJS.ProcessEnv;
  readonly listing?: EarlyListing | undefined;
  readonly signal?: AbortSignal | undefined;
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
  const ledger = new Ledger(plan, emit);
  const jobs = plan.run.values.jobs ?? Math.max(4, availableParallelism());
  const images = [...plan.images.values()].map((image) => {
    const { name, wave, dependsOn, options } = image;
    const platforms = ledger.unitsOf(image).map(({ platform }) => platform);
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
    await prepare(session, isFirstRun, request.listing);
    await buildAndPublish(session, ledger, jobs, request.mayBuild);
    isWhole = true;
  } catch (error) {
    if (!(error instanceof CancelledError)) failure = failureFrom(error);
  }
  session?.close();
  if (session?.state.failure) {
    const message = `cannot write to ${session.state.folder}: ${messageOf(session.state.failure)}`;
    session.warn(message, 'the next run may build more than it needs to');
  }
  const report = ledger.report(elapsed(), isWhole, failure);
  emit({ type: 'run-finished', report });
  return report;
}

async function prepare(
  session: Session,
  isFirstRun: boolean,
  listing: EarlyListing | undefined,
): Promise<void> {
  const { state, signal, buildah, scratch, store } = session;
  // `zpipe prune` holds this lock, and starts only while no run is on record.
  await withLock(state, 'prune', { signal }, async () => {});
  await preflight(session);
  await clearLeftovers(buildah, scratch, isFirstRun);
  // The listing goes on while files are hashed. Whoever needs it gets its failure too.
  store.ready(listing).catch(() => {});
}

async function buildAndPublish(
  session: Session,
  ledger: Ledger,
  jobs: number,
  mayBuild: boolean,
): Promise<void> {
  const { plan, signal } = session;
  const publishes = !mayBuild || plan.run.values['push.after_all'];
  const destinations = publishes ? checkedDestinations(session) : [];
  for (let usesCache = true; ; usesCache = false) {
    const results = new Results(session, usesCache);
    const uploader = new Uploader(session, results);
    if (usesCache && destinations.length > 0) {
      await uploader.checkAccess([...new Set(destinations.map(({ repository }) => repository))]);
    }
    const builder = new PipelineBuilder(session, results, ledger, mayBuild);
    const lost = new AbortController();
    const rules = { ...plan.run.values, jobs, signal: AbortSignal.any([signal, lost.signal]) };
    await schedule(plan.units, untilLost(builder, lost), rules);
    const { isComplete = usesCache } = (await results.cache?.flush()) ?? {};
    if (signal.aborted) throw new CancelledError();
    if (lost.signal.aborted) continue;
    await Promise.all(builder.bases.outdated.map((base) => base.fetch()));
    if (session.isShared && !publishes && !isComplete) {
      const hint = 'the other jobs of this ZPIPE_RUN_ID depend on that; run this one again';
      throw new RegistryError('the results were not stored in the cache registry', hint);
    }
    if (destinations.length === 0 || !ledger.isAllDone) return;
    return publish(session, { destinations, built: builder.built, uploader, ledger });
  }
}

/** Ends a pass, without a word on its units, when the cache registry fails to deliver. */
function untilLost(builder: PipelineBuilder, lost: AbortController): Backend {
  const watched = (work: Promise<void>): Promise<void> =>
    work.catch((error: unknown) => {
      if (error instanceof CacheLost) lost.abort();
      throw error;
    });
  return {
    estimateMs: (unit) => builder.estimateMs(unit),
    build: (unit, attempt) => watched(builder.build(unit, attempt)),
    finish: (unit, attempt) => watched(builder.finish(unit, attempt)),
    retrying: (unit, attempt, error) => builder.retrying(unit, attempt, error),
    ended: (unit, ending) => {
      if (!lost.signal.aborted) builder.ended(unit, ending);
    },
  };
}

function checkedDestinations(session: Session): Destination[] {
  const destinations = destinationsOf(session.plan);
  if (destinations.length > 0) session.skopeo.require('to publish');
  else if (session.plan.units.length > 0) {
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
