// The flags of `zpipe build`, and the plan that they ask for.
import path from 'node:path';
import { splitPair } from '../dockerfile/words.js';
import { inputError } from '../errors/errors.js';
import { singleImage, standsForOneImage } from '../pipeline/open.js';
import type { Plan } from '../plan/model.js';
import { planOf } from '../planning/planning.js';
import { isDirectory } from '../source/file.js';
import { type CommonFlags, planOptionsFrom, targetOf } from './common-flags.js';
import { checkImageAsPath } from './image-as-path.js';
import type { ProgressFlags } from './progress.js';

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
