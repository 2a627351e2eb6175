import { appendFileSync } from 'node:fs';
import { emulationWarning } from '../ci/emulation.js';
import { sharedVariables } from '../ci/environment.js';
import { githubOutputs, mostGithubJobs, usualGithubRunner } from '../ci/github.js';
import { gitlabPipeline, idleGitlabPipeline, templatePath, usualGitlabJobs } from '../ci/gitlab.js';
import { type Job, jobsOf } from '../ci/jobs.js';
import type { Limits } from '../ci/packing.js';
import { misplacements, type Runners, readRunners } from '../ci/runners.js';
import { githubWorkflow, inFolder } from '../ci/workflow.js';
import { type Diagnostic, diagnostic, formatDiagnostic } from '../errors/diagnostic.js';
import { inputError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { counted } from '../errors/printable.js';
import { forecast } from '../explain/forecast.js';
import { answer } from '../git/changes.js';
import { defaultBranchOf } from '../git/facts.js';
import type { Plan } from '../plan/model.js';
import { planOf } from '../planning/planning.js';
import { destinationsOf } from '../release/destinations.js';
import type { Happening } from '../report/events.js';
import { type CommonFlags, planOptionsFrom, printWarnings, targetOf } from './common-flags.js';
import { printJson, streams } from './streams.js';

export interface CiFlags extends CommonFlags {
  readonly push?: boolean;
  readonly locked?: boolean;
  readonly maxJobs?: number;
  readonly runner?: readonly string[];
  readonly waves?: number;
  readonly workflow?: boolean;
  readonly package?: string;
  readonly template?: string;
}

export async function forAnyService(argument: string | undefined, flags: CiFlags): Promise<void> {
  const limits = { jobs: flags.maxJobs ?? Infinity, waves: Infinity };
  const jobs = await spread(argument, flags, readRunners(flags.runner ?? []), limits);
  warnOfEmulation(jobs);
  printJson({ version: 1, jobs });
}

export async function forGithub(argument: string | undefined, flags: CiFlags): Promise<void> {
  const { maxJobs = mostGithubJobs, waves } = flags;
  const runners = readRunners(flags.runner ?? [], usualGithubRunner);
  if (maxJobs > mostGithubJobs) warn(`GitHub allows ${mostGithubJobs} jobs, so that is the limit`);
  if (flags.workflow) return printWorkflow(argument, flags, runners);
  if (flags.package) throw inputError('--package goes with --workflow');
  const limits = { jobs: Math.min(maxJobs, mostGithubJobs), waves: waves ?? Infinity };
  const text = githubOutputs(await fromRoot(await spread(argument, flags, runners, limits)), waves);
  if (process.env.GITHUB_OUTPUT) appendFileSync(process.env.GITHUB_OUTPUT, text);
  else streams.out.write(text);
}

export async function forGitlab(argument: string | undefined, flags: CiFlags): Promise<void> {
  const runners = readRunners(flags.runner ?? []);
  const template =
    flags.template === undefined ? undefined : templatePath(flags.template, await workingFolder());
  const limits = { jobs: flags.maxJobs ?? usualGitlabJobs, waves: Infinity };
  const jobs = await fromRoot(await spread(argument, flags, runners, limits));
  warnOfEmulation(jobs);
  streams.out.write(
    jobs.length > 0 ? gitlabPipeline(jobs, template) : idleGitlabPipeline(runners.usual, template),
  );
}

async function printWorkflow(
  argument: string | undefined,
  flags: CiFlags,
  { usual }: Runners,
): Promise<void> {
  const plan = await planFor(argument, flags);
  const own = { only: flags.only, runner: flags.runner, 'max-jobs': flags.maxJobs };
  const workflow = githubWorkflow(plan, {
    source: flags.package,
    flags: [...planningFlags(argument, flags, plan), ...spelled(own)],
    // One to spare, so that a new level of images is spread too.
    waves: flags.waves ?? Math.min(plan.waves.length + 1, 10),
    runner: usual,
    branch: defaultBranchOf('.'),
    publishes: flags.push ?? true,
    folder: await workingFolder(),
  });
  streams.out.write(workflow);
}

async function spread(
  argument: string | undefined,
  flags: CiFlags,
  runners: Runners,
  limits: Limits,
): Promise<Job[]> {
  const plan = await planFor(argument, flags);
  const env = sharedVariables(process.env);
  const emit = (happening: Happening): void => {
    if (happening.type === 'warning') print(happening.warning);
  };
  const request = { env: { ...process.env, ...env }, ignoresStore: true, emit };
  const jobs = jobsOf(plan, await forecast(plan, request), {
    ...{ flags: planningFlags(argument, flags, plan), env, runners, limits },
    isNarrowed: flags.only !== undefined || flags.since !== undefined,
  });
  for (const warning of misplacements(plan, runners)) print(warning);
  const builds = jobs.filter(({ kind }) => kind === 'build');
  const { 'cache.read_only': isReadOnly, 'push.after_all': publishes } = plan.run.values;
  if (isReadOnly && builds.length > 0)
    warn(
      'one job does everything: a cache registry that is read-only carries nothing between jobs',
    );
  if (publishes && plan.units.length > 0 && destinationsOf(plan).length === 0)
    warn('there is nothing to publish', 'a tag that names a registry is needed');
  const waves = counted(new Set(builds.map(({ wave }) => wave)).size, 'wave');
  const work =
    builds.length > 0 ? `${counted(builds.length, 'job')} in ${waves}` : 'nothing to build';
  streams.err.write(`${work}${jobs.length > builds.length ? ', and a job that publishes' : ''}\n`);
  return jobs;
}

async function planFor(argument: string | undefined, flags: CiFlags): Promise<Plan> {
  const options = planOptionsFrom(flags, { 'push.after_all': flags.push, locked: flags.locked });
  const plan = lockedIfAble(await planOf(targetOf(argument, flags), options));
  printWarnings(plan);
  if (plan.run.values['cache.registry'] !== undefined) return plan;
  throw inputError(
    'jobs need a cache registry to hand images to each other',
    undefined,
    'set "cache.registry" to a repository that they may write to, like registry.example/team/cache',
  );
}

/** Jobs run at different times, and only a locked base is sure to be the same image for all. */
function lockedIfAble(plan: Plan): Plan {
  const { locked = plan.lock !== undefined } = plan.run.values;
  return { ...plan, run: { ...plan.run, values: { ...plan.run.values, locked } } };
}

/** `--since` is not among them: a job is told its images, and needs no history. */
function planningFlags(argument: string | undefined, flags: CiFlags, plan: Plan): string[] {
  const { option, profile, platform } = flags;
  const grants = { 'allow-env': flags.allowEnv, 'allow-read': flags.allowRead };
  const target = shortPath(targetOf(argument, flags));
  const set = Object.entries(flags.set ?? {}).map((pair) => pair.join('='));
  const planning = spelled({
    file: target === '.' ? undefined : target,
    set,
    profile,
    platform,
    option,
    ...grants,
  });
  return plan.run.values.locked ? [...planning, '--locked'] : planning;
}

/** With `=`, a value that starts with a dash is still a value. */
function spelled(flags: Record<string, string | number | readonly string[] | undefined>): string[] {
  return Object.entries(flags).flatMap(([name, values = []]) =>
    [values].flat().map((value) => `--${name}=${value}`),
  );
}

async function fromRoot(jobs: readonly Job[]): Promise<Job[]> {
  const folder = await workingFolder();
  return jobs.map((job) => ({ ...job, command: inFolder(folder, job.command) }));
}

/** From the repository's root. */
async function workingFolder(): Promise<string> {
  return (await askGit('rev-parse', '--show-prefix'))?.replace(/\/$/, '') ?? '';
}

/** A runner without git gets its files as an archive. */
function askGit(...args: string[]): Promise<string | undefined> {
  return answer('.', args).catch(() => undefined);
}

function warnOfEmulation(jobs: readonly Job[]): void {
  const warning = emulationWarning(jobs.flatMap(({ emulate = [] }) => emulate));
  if (warning) print(warning);
}

function warn(message: string, hint?: string): void {
  print(diagnostic('warning', message, undefined, hint));
}

function print(warning: Diagnostic): void {
  streams.err.write(`${formatDiagnostic(warning, streams.err.paint)}\n`);
}
