import { isDeepStrictEqual } from 'node:util';
import type { Override } from '../config/overrides.js';
import { spanOfOption } from '../config/resolve.js';
import { Problems } from '../errors/problems.js';
import { confinementAt } from '../script/confinement.js';
import { isFile, readSource } from '../source/file.js';
import { readDotenv } from './dotenv.js';
import type { Pipeline, Surroundings } from './model.js';
import { ScopeStack } from './scopes.js';

/** The surroundings, with the values of the files that the option `env_file` names. */
export function withEnvFiles(
  pipeline: Pipeline,
  surroundings: Surroundings,
  overrides: readonly Override[],
  problems: Problems,
): Surroundings {
  // A fault in the option is told later, with those of all other options.
  const optionIn = (around: Surroundings) =>
    new ScopeStack(pipeline, around, overrides, new Problems()).envFiles();
  const option = optionIn(surroundings);
  if (option.values.env_file.length === 0) return surroundings;

  const { env } = surroundings;
  const envDefaults = new Map<string, string>();
  for (const file of option.values.env_file) {
    const span = spanOfOption(option, 'env_file', file);
    const confinement = confinementAt(span);
    problems.attempt(() => {
      confinement?.requirePath(file.path, span);
      if (file.required === false && !isFile(file.path)) return;
      readDotenv(readSource(file.path, span), envDefaults, (name) => {
        if (!Object.hasOwn(env, name)) return undefined;
        if (span) confinement?.requireVariable(name, span);
        return env[name];
      });
    });
  }
  const result = { ...surroundings, envDefaults };
  if (!isDeepStrictEqual(optionIn(result).values, option.values)) {
    problems.error(
      '"env_file" cannot use a variable that one of its own files sets',
      spanOfOption(option, 'env_file'),
      'choose the file with a profile, or with a variable from "vars"',
    );
  }
  return result;
}
