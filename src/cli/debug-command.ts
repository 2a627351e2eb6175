// zpipe stores no argument's value, so the command that a failure names repeats the build's flags.
import { splitPair } from '../dockerfile/words.js';
import type { Report } from '../report/report.js';
import { shellCommand } from '../source/shell.js';
import type { BuildFlags } from './build-flags.js';

export function withDebugFlags(
  report: Report,
  argument: string | undefined,
  flags: BuildFlags,
): Report {
  const words = planningWords(argument, flags, process.env);
  if (words.length === 0) return report;
  const images = Object.entries(report.images).map(([name, result]) => {
    const { error } = result;
    if (!error?.debug) return [name, result];
    return [
      name,
      { ...result, error: { ...error, debug: `${error.debug} ${shellCommand(words)}` } },
    ];
  });
  return { ...report, images: Object.fromEntries(images) };
}

/** The flags that give `zpipe debug` the plan that the build had. */
export function planningWords(
  argument: string | undefined,
  flags: BuildFlags,
  env: NodeJS.ProcessEnv,
): string[] {
  // The log of a CI job is kept, and an argument may be a secret that nobody declared as one.
  const shown = (assignment: string): string => {
    const [name, value] = splitPair(assignment);
    return env.CI && value !== undefined ? `${name}=...` : assignment;
  };
  const { file, set = {} } = flags;
  const values = {
    '-f': file ?? argument,
    '--context': flags.context ?? (file && argument),
    '--runtime': flags.runtime,
    '--target': flags.target,
    '--profile': flags.profile?.join(),
    '--platform': flags.platform?.join(),
    '--set': Object.entries(set).map(([name, value]) => shown(`${name}=${value}`)),
    '--build-arg': flags.buildArg?.map(shown),
    '-o': flags.option?.map(shown),
    '--allow-env': flags.allowEnv?.join(),
    '--allow-read': flags.allowRead,
  };
  return Object.entries(values).flatMap(([flag, given = []]) =>
    [given].flat().flatMap((value) => [flag, value]),
  );
}
