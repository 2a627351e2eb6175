import { debugFailure } from '../enter/debug.js';
import { runImage, unitToRun } from '../enter/run-image.js';
import type { Diagnostic } from '../errors/diagnostic.js';
import { CancelledError, InputError, inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { suggest } from '../errors/suggest.js';
import { type DiffOptions, diffImage, type ImageDiff } from '../explain/diff.js';
import { forecast } from '../explain/forecast.js';
import { type Inspection, type InspectOptions, inspectImage } from '../explain/inspect.js';
import { type WhySummary, whyOf } from '../explain/why.js';
import { type LockOptions, type LockSummary, lockBases } from '../lock/lock.js';
import {
  type PrunedRegistry,
  type PruneRegistryOptions,
  pruneRegistry,
} from '../machine/prune-registry.js';
import type { Plan } from '../plan/model.js';
import { type ConfigSummary, configOf } from '../plan/provenance.js';
import { renderImage } from '../plan/render.js';
import { narrowTo, withoutPublishing } from '../plan/select.js';
import { type PlanSummary, summaryOf } from '../plan/summary.js';
import { checkPlanOptions, type PlanOptions, planOf } from '../planning/planning.js';
import type { BuildEvent } from '../report/events.js';
import type { ImageStatus, Report } from '../report/report.js';
import { watchAndBuild } from '../watch/watch.js';
import type { DebugOptions, RunImageControls, WatchControls } from './daily.js';
import type { WithCheckedOptions } from './option-names.js';
import { type ParsedPipeline, pipelineBehind } from './parse.js';
import { errorFor, type RunControls, runFor } from './running.js';

export interface PipelineResult {
  /** Whether every image was built or cached, and all was published that was to be. */
  readonly ok: boolean;
  /** The names of the images that were built or cached. */
  readonly succeeded: readonly string[];
  readonly failed: readonly string[];
  readonly totalTimeMs: number;
  readonly report: Report;
}

/** Plans, builds and publishes a pipeline. */
export class PipelineExecutor {
  readonly #listeners: ((event: BuildEvent) => void)[] = [];
  #options: PlanOptions;

  /** `pipeline` is a path, as the command line takes it, or what `parsePipeline` gave. */
  constructor(
    private readonly pipeline: string | ParsedPipeline,
    options: WithCheckedOptions<PlanOptions> = {},
  ) {
    checkPlanOptions(options);
    this.#options = options;
  }

  /** Whether a failure keeps further images from starting. Unset, the option `on_failure` decides. */
  failFast(stops = true): this {
    const options = { ...this.#options.options, on_failure: stops ? 'stop' : 'continue' };
    this.#options = { ...this.#options, options };
    return this;
  }

  onEvent(listener: (event: BuildEvent) => void): this {
    this.#listeners.push(listener);
    return this;
  }

  /** Every error and warning in the pipeline and its build files. Needs no buildah. */
  async validate(): Promise<readonly Diagnostic[]> {
    try {
      return (await this.#plan(false)).warnings;
    } catch (error) {
      if (error instanceof InputError) return error.diagnostics;
      throw error;
    }
  }

  /** The waves, tags and dependencies. Needs no buildah. Throws an InputError. */
  async plan(): Promise<PlanSummary> {
    return summaryOf(await this.#plan());
  }

  /** The Dockerfile that an image becomes. */
  async render(name: string): Promise<string> {
    const { images } = await this.#plan();
    const image = images.get(name);
    if (image) return renderImage(image);
    throw inputError(`there is no image ${quoted(name)}`, undefined, suggest(name, images.keys()));
  }

  /** Each option's value, and where it came from. */
  async config(): Promise<ConfigSummary> {
    return configOf(await this.#plan());
  }

  /** What `run` would build, and what changed. */
  async why({ signal }: Pick<RunControls, 'signal'> = {}): Promise<WhySummary> {
    return whyOf(await forecast(await this.#plan(), { env: this.#env, signal }));
  }

  /** A built image's layers, its largest files and its wasted bytes. Throws if it is not built. */
  async inspect(name: string, options: InspectOptions = {}): Promise<Inspection> {
    return inspectImage(await this.#plan(), name, { ...options, env: this.#env });
  }

  /** The files and the configuration in which a built image differs from the published one. */
  async diff(name: string, options: DiffOptions = {}): Promise<ImageDiff> {
    return diffImage(await this.#plan(), name, { ...options, env: this.#env });
  }

  /** Writes ZPipeline.lock beside the pipeline, or with `check`, compares it with the registries. */
  async lock(options: LockOptions = {}): Promise<LockSummary> {
    const { only = [], since } = this.#options;
    const isNarrowed = only.length > 0 || since !== undefined;
    return lockBases(await this.#plan(), { ...options, isNarrowed, env: this.#env });
  }

  /**
   * Builds and tests every image, and publishes if `push.after_all` is set. Failed images, a failed
   * push and an abort are in the result. Bad input, or a machine that cannot build, is thrown.
   */
  run(controls: RunControls = {}): Promise<PipelineResult> {
    return this.#run(controls, true);
  }

  /** Publishes what is already built. */
  push(controls: RunControls = {}): Promise<PipelineResult> {
    return this.#run(controls, false);
  }

  /** Removes old entries from the cache registry. What any image needs stays, whatever is selected. */
  async pruneRegistry(options: PruneRegistryOptions = {}): Promise<PrunedRegistry> {
    const all = { ...this.#options, only: undefined, since: undefined };
    return pruneRegistry(
      await new PipelineExecutor(this.pipeline, all).#plan(),
      this.#env,
      options,
    );
  }

  /** Builds, and then builds what each change reaches, until `signal` is aborted. Never publishes. */
  watch({ signal, onEvent, onWatch = () => {} }: WatchControls): Promise<void> {
    const options = { on_failure: 'continue', ...this.#options.options };
    const going = new PipelineExecutor(this.pipeline, { ...this.#options, options });
    const controls = this.#withListeners({ signal, onEvent });
    return watchAndBuild({
      env: this.#env,
      signal,
      written: [],
      plan: () => going.#plan(),
      build: (plan, onRead) => runFor(plan, { ...controls, onRead }, this.#env),
      tell: onWatch,
    });
  }

  /** Builds an image if needed, and runs it on this process's stdin and output. Gives its exit status. */
  async runImage(name: string, options: RunImageControls = {}): Promise<number> {
    const whole = await this.#plan();
    const unit = unitToRun(whole, name);
    const plan = withoutPublishing(narrowTo(whole, [unit]));
    const report = await runFor(plan, this.#withListeners(options), this.#env);
    const failure = [report, ...Object.values(report.images)].find(({ error }) => error)?.error;
    if (!report.ok) throw failure ? errorFor(failure) : new CancelledError();
    return runImage(plan, unit, report, { ...options, env: this.#env });
  }

  /** Opens a shell, or runs a command, where the last failed step or test started. Gives its exit status. */
  async debug(name?: string, options: DebugOptions = {}): Promise<number> {
    return debugFailure(await this.#plan(), { ...options, image: name, env: this.#env });
  }

  #withListeners({ signal, onEvent }: RunControls): RunControls {
    const toAll = (event: BuildEvent): void => {
      for (const listener of [...this.#listeners, onEvent]) listener?.(event);
    };
    return { signal, onEvent: toAll };
  }

  async #run(controls: RunControls, mayBuild: boolean): Promise<PipelineResult> {
    const report = await runFor(
      await this.#plan(),
      this.#withListeners(controls),
      this.#env,
      mayBuild,
    );
    if (report.error?.kind === 'input' || report.error?.kind === 'machine')
      throw errorFor(report.error);
    const named = (...statuses: ImageStatus[]): string[] =>
      Object.entries(report.images).flatMap(([name, { status }]) =>
        statuses.includes(status) ? name : [],
      );
    const { ok, totalTimeMs } = report;
    return {
      ok,
      succeeded: named('built', 'cached'),
      failed: named('failed'),
      totalTimeMs,
      report,
    };
  }

  async #plan(readsContext = true): Promise<Plan> {
    const { pipeline } = this;
    const given = { ...this.#options, callOf: () => 'new PipelineExecutor()' };
    if (typeof pipeline === 'string') return planOf(pipeline, given, readsContext);
    const plan = await planOf(pipelineBehind(pipeline), given, readsContext);
    return { ...plan, warnings: [...pipeline.warnings, ...plan.warnings] };
  }

  get #env(): NodeJS.ProcessEnv {
    return this.#options.env ?? process.env;
  }
}
