import path from 'node:path';
import { isatty } from 'node:tty';
import { splitPair } from '../dockerfile/words.js';
import { inputError } from '../errors/errors.js';
import { singleImage, standsForOneImage } from '../pipeline/open.js';
import type { Plan } from '../plan/model.js';
import { planOf } from '../planning/planning.js';
import { exitCodeOf, failureFrom, type Report } from '../report/report.js';
import type { RunRequest } from '../run/run.js';
import { isDirectory } from '../source/file.js';
import { type CommonFlags, planOptionsFrom, printWarnings, targetOf } from './common-flags.js';
import { checkImageAsPath } from './image-as-path.js';
import { interruptible } from './interruption.js';
import type { ProgressFlags } from './progress.js';
import { showRun, writeReport } from './show-run.js';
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
  readonly watch?: boolean;
  readonly debug?: boolean;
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
  const unfinished: Report = {
    version: 1,
    ok: false,
    totalTimeMs: 0,
    images: {},
    criticalPath: [],
  };
  // A path that cannot be written is found now, and a killed run leaves no earlier success behind.
  if (!flags.dryRun) writeReport(flags, unfinished);
  const plan = await planFor(argument, flags).catch((error: unknown) => {
    if (!flags.dryRun) writeReport(flags, { ...unfinished, error: failureFrom(error) });
    throw error;
  });
  if (flags.dryRun) {
    printWarnings(plan);
    const { dryRunScript } = await import('../explain/dry-run.js');
    return streams.out.write(await dryRunScript(plan, env));
  }
  const opensShell = flags.debug && isatty(0) && isatty(1);
  if (flags.debug && !opensShell)
    streams.err.write('warning: --debug needs a terminal, so a failure opens no shell\n');
  await interruptible(async (signal, interrupt) => {
    const showing = { argument, flags, streams, mayBuild, listing, signal, interrupt };
    const report = await showRun(plan, showing);
    process.exitCode = exitCodeOf(report);
    if (opensShell && !report.ok)
      await (await import('./enter.js')).debugAfter(plan, report, signal);
  });
}

export async function planFor(argument: string | undefined, flags: BuildFlags): Promise<Plan> {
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
