import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { splitPair } from '../dockerfile/words.js';
import { inputError, messageOf, systemCode } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { singleImage, standsForOneImage } from '../pipeline/open.js';
import type { Plan } from '../plan/model.js';
import { planOf } from '../planning/planning.js';
import type { BuildEvent } from '../report/events.js';
import { exitCodeOf, failureFrom, type Report } from '../report/report.js';
import { type RunRequest, runPlan } from '../run/run.js';
import { isDirectory } from '../source/file.js';
import { traceView } from '../ui/trace.js';
import { type CommonFlags, planOptionsFrom, printWarnings, targetOf } from './common-flags.js';
import { checkImageAsPath } from './image-as-path.js';
import { interruptible } from './interruption.js';
import { type ProgressFlags, progressView } from './progress.js';
import { streams } from './streams.js';

export interface BuildFlags extends CommonFlags, ProgressFlags {
  readonly jobs?: string;
  readonly push?: boolean;
  readonly cache?: boolean;
  readonly noCacheStage?: readonly string[];
  readonly load?: boolean;
  readonly pull?: boolean;
  readonly locked?: boolean;
  readonly failFast?: boolean;
  readonly keepGoing?: boolean;
  readonly dryRun?: boolean;
  readonly buildArg?: readonly string[];
  readonly tag?: readonly string[];
  readonly runtime?: string;
  readonly target?: string;
  readonly context?: string;
  readonly report?: string;
  readonly trace?: string;
}

/** `zpipe build`, and without `mayBuild`, `zpipe push`. */
export async function build(
  argument: string | undefined,
  flags: BuildFlags,
  { mayBuild, listing }: Pick<RunRequest, 'mayBuild' | 'listing'>,
): Promise<void> {
  const { env } = process;
  const writeReport = (report: Report): void =>
    writeResult(flags.report, JSON.stringify(report, undefined, 2));
  const unfinished: Report = {
    version: 1,
    ok: false,
    totalTimeMs: 0,
    images: {},
    criticalPath: [],
  };
  // A path that cannot be written is found now, and a killed run leaves no earlier success behind.
  if (!flags.dryRun) writeReport(unfinished);
  const plan = await planFor(argument, flags).catch((error: unknown) => {
    if (!flags.dryRun) writeReport({ ...unfinished, error: failureFrom(error) });
    throw error;
  });
  if (flags.dryRun) {
    printWarnings(plan);
    const { dryRunScript } = await import('../explain/dry-run.js');
    return streams.out.write(await dryRunScript(plan, env));
  }
  await interruptible(async (signal, interrupt) => {
    let trace = '';
    writeResult(flags.trace, '{"traceEvents":[]}');
    const tracers = flags.trace
      ? [
          traceView((json) => {
            trace = json;
          }),
        ]
      : [];
    const views = [await progressView(flags, interrupt), ...tracers];
    const onEvent = (event: BuildEvent): void => {
      for (const view of views) view.take(event);
    };
    const report = await runPlan(plan, { mayBuild, listing, env, signal, onEvent }).finally(() =>
      Promise.all(views.map((view) => view.close?.())),
    );
    process.exitCode = exitCodeOf(report);
    writeReport(report);
    writeResult(flags.trace, trace);
  });
}

async function planFor(argument: string | undefined, flags: BuildFlags): Promise<Plan> {
  const { file, context, runtime, target, tag } = flags;
  const options = planOptionsFrom(flags, {
    ...{ context, runtime, target, tags: tag, jobs: flags.jobs },
    'push.after_all': flags.push,
    no_cache: flags.cache === false || undefined,
    no_cache_stages: flags.noCacheStage?.flatMap((stages) => stages.split(',')),
    load: flags.load === false ? false : undefined,
    pull: flags.pull && 'always',
    locked: flags.locked,
    on_failure: (flags.keepGoing && 'continue') || (flags.failFast && 'stop'),
    build_args: flags.buildArg && Object.fromEntries(flags.buildArg.map(buildArgument)),
  });
  // `-f Dockerfile FOLDER`, as for buildah and Docker.
  if (
    file !== undefined &&
    argument !== undefined &&
    isDirectory(argument) &&
    standsForOneImage(file)
  ) {
    return planOf(singleImage(path.resolve(argument), path.resolve(file)), options);
  }
  checkImageAsPath(argument);
  const opened = targetOf(argument, flags);
  const [own] = Object.entries({ tag, runtime, target, context }).find(([, value]) => value) ?? [];
  if (own && !standsForOneImage(opened)) {
    const hint = `write -o IMAGE:${own === 'tag' ? 'tags' : own}=VALUE, or name one build file`;
    throw inputError(`--${own} is for one image, and this is a pipeline`, undefined, hint);
  }
  return planOf(opened, options);
}

function buildArgument(written: string): [string, string | undefined] {
  const [name, value] = splitPair(written);
  return [name, value ?? process.env[name]];
}

function writeResult(file: string | undefined, json: string): void {
  if (file === undefined) return;
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, `${json}\n`);
  } catch (error) {
    throw inputError(`cannot write ${quoted(file)}: ${systemCode(error) ?? messageOf(error)}`);
  }
}
