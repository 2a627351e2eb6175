import { inputError } from '../errors/errors.js';
import { counted } from '../errors/printable.js';
import type { Forecast } from '../explain/forecast.js';
import type { Plan, Unit } from '../plan/model.js';
import { narrowTo } from '../plan/select.js';
import { destinationsOf } from '../release/destinations.js';
import { impliedOutputs } from '../release/wasm.js';
import { shellCommand, shellWord } from '../source/shell.js';
import { emulatedOn } from './emulation.js';
import { type Limits, pack } from './packing.js';
import { placeUnits, type Runner, type Runners } from './runners.js';
import { namesOf, onlyFlag } from './selection.js';
import { type Work, workOf } from './tasks.js';

/** One job, as `zpipe ci json` prints it. */
export interface Job {
  /** Unique, and only of letters, digits, `_`, `.` and `-`. */
  readonly name: string;
  readonly kind: 'build' | 'publish';
  /** A job needs only jobs of earlier waves. */
  readonly wave: number;
  readonly needs: readonly string[];
  /** `NAME`, or `NAME@PLATFORM` for a part of an image. */
  readonly images: readonly string[];
  readonly runner: Runner;
  /** The platforms that its runner needs an emulator for. Absent if there are none. */
  readonly emulate?: readonly string[];
  /** For a POSIX shell. It says the same as `env` and `args`. */
  readonly command: string;
  readonly env: Readonly<Record<string, string>>;
  readonly args: readonly string[];
}

export interface JobRequest {
  /** The flags that have each job plan the same pipeline. They select nothing. */
  readonly flags: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** Whether the plan is less than the whole pipeline. */
  readonly isNarrowed: boolean;
  readonly runners: Runners;
  readonly limits: Limits;
}

type Outline = Pick<Job, 'kind' | 'wave' | 'needs' | 'runner'> & {
  readonly units: readonly Unit[];
  readonly verb: readonly string[];
};

/** The jobs that build what the cache registry lacks, and the one that publishes after them. */
export function jobsOf(plan: Plan, forecasts: readonly Forecast[], request: JobRequest): Job[] {
  const { flags, env, runners, limits } = request;
  const jobs: Job[] = [];
  const taken = new Set<string>();
  const work = workOf(plan, forecasts, placeUnits(plan, runners));
  const due = new Set(work.flatMap(({ units }) => units));
  const add = ({ units, verb, ...outline }: Outline): Job => {
    const images = namesOf(units);
    const isAll = units === plan.units && !request.isNarrowed;
    const args = ['zpipe', ...verb, ...flags, ...(isAll ? [] : [onlyFlag(plan, units)])];
    const variables = Object.entries(env).map(([name, value]) => `${name}=${shellWord(value)}`);
    const command = [...variables, shellCommand(args)].join(' ');
    const name = outline.kind === 'publish' ? 'publish' : nameFor(images, taken);
    const built = outline.kind === 'build' ? units.filter((unit) => due.has(unit)) : [];
    const emulate = emulatedOn(outline.runner, built, runners);
    const job = {
      name,
      ...outline,
      ...(emulate.length > 0 && { emulate }),
      images,
      command,
      env,
      args,
    };
    jobs.push(job);
    return job;
  };

  const publishes = plan.run.values['push.after_all'] && destinationsOf(plan).length > 0;
  const whole = { units: plan.units, runner: runners.usual };
  if (plan.run.values['cache.read_only'] && work.length > 0) {
    const verb = ['build', publishes ? '--push' : '--no-push', '--no-load'];
    return [add({ kind: 'build', wave: 0, needs: [], ...whole, verb })];
  }
  const waves = pack(work, limits) ?? cannotPack(limits);
  const homes = new Map<Unit, Job>();
  const graph = new Needs();
  for (const [wave, groups] of waves.entries()) {
    const made = groups.map((group) => {
      const units = group.flatMap((one) => one.units);
      const awaited = [...narrowTo(plan, units).units, ...group.flatMap(unitsBefore)];
      const before = awaited.flatMap((unit) => homes.get(unit) ?? []);
      const [needs, runner] = [graph.nearest(before), group[0]?.runner ?? []];
      const verb = ['build', '--no-push', '--no-load'];
      const job = add({ kind: 'build', wave, needs, runner, units, verb });
      graph.note(job, before);
      return { job, units };
    });
    for (const { job, units } of made) for (const unit of units) homes.set(unit, job);
  }
  if (publishes) {
    const verb = writesForOthers(plan) ? ['build', '--push', '--no-load'] : ['push'];
    add({ kind: 'publish', wave: waves.length, needs: graph.nearest(jobs), ...whole, verb });
  }
  return jobs;
}

function unitsBefore({ after }: Work): Unit[] {
  return after.flatMap(({ units }) => units);
}

/** Leaves out of a job's needs those that another of them waits for anyway. */
class Needs {
  readonly #before = new Map<Job, ReadonlySet<Job>>();

  note(job: Job, before: readonly Job[]): void {
    this.#before.set(job, new Set(before));
  }

  nearest(jobs: readonly Job[]): string[] {
    const covered = new Set<Job>();
    const names: string[] = [];
    for (const job of jobs.toSorted((a, b) => b.wave - a.wave)) {
      if (covered.has(job)) continue;
      names.push(job.name);
      for (const one of [job, ...(this.#before.get(job) ?? [])]) covered.add(one);
    }
    return names;
  }
}

/** `zpipe push` writes no outputs, and so would not find an image that copies another's. */
function writesForOthers({ units }: Plan): boolean {
  const parents = units.flatMap(({ needs }) => needs.map(({ image }) => image));
  return parents.some((image) => image.options.output.length + impliedOutputs(image).length > 0);
}

function nameFor([first = '', ...others]: readonly string[], taken: Set<string>): string {
  const own = first
    .replace(/@linux\//, '-')
    .replace(/[^\w.]+/g, '-')
    .slice(0, 80);
  const plain = `build-${own}${others.length > 0 ? `-and-${others.length}-more` : ''}`
    .replace(/-+/g, '-')
    .replace(/-$/, '');
  let name = plain;
  for (let count = 2; taken.has(name); count++) name = `${plain}-${count}`;
  taken.add(name);
  return name;
}

function cannotPack({ jobs, waves }: Limits): never {
  const within = [
    ...(Number.isFinite(jobs) ? [counted(jobs, 'job')] : []),
    ...(Number.isFinite(waves) ? [counted(waves, 'wave')] : []),
  ];
  throw inputError(
    `these images need several kinds of runner, and do not fit into ${within.join(' and ')}`,
    undefined,
    `raise --max-jobs${Number.isFinite(waves) ? ', or write the workflow again with more --waves' : ''}`,
  );
}
