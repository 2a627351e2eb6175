import type { imageOptions } from '../config/options.js';
import { type Resolved, spanOfOption } from '../config/resolve.js';
import type { Problems } from '../errors/problems.js';
import { confinementAt } from '../script/confinement.js';
import type { Variables } from './variables.js';

/** An image's options, with those of its `env_args` that are set put into `build_args`. */
export function withEnvArgs(
  image: Resolved<typeof imageOptions>,
  variables: Variables,
  problems: Problems,
): Resolved<typeof imageOptions> {
  const { env_args, build_args } = image.values;
  if (env_args.length === 0) return image;
  const found = env_args.flatMap((name) => {
    const span = spanOfOption(image, 'env_args', name);
    const value = problems.attempt(() => {
      if (span) confinementAt(span)?.requireVariable(name, span);
      return variables.fromEnvironment(name);
    });
    return value === undefined ? [] : [[name, value] as const];
  });
  const values = { ...image.values, build_args: { ...Object.fromEntries(found), ...build_args } };
  // `zpipe config` then names the place of `env_args` as a source of `build_args`.
  const applied = image.applied
    .filter(({ setting }) => setting.name === 'env_args' && found.length > 0)
    .slice(-1)
    .map(({ setting }) => ({
      setting: { ...setting, name: 'build_args', operation: 'set' as const },
      value: Object.fromEntries(found),
    }));
  return { values, applied: [...applied, ...image.applied] };
}
