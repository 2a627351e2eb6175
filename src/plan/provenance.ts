import type { Registry } from '../config/declare.js';
import type { Applied, Resolved } from '../config/resolve.js';
import { locate } from '../errors/location.js';
import type { Image, Plan } from './model.js';

/** One scope's say on an option. */
export interface Contribution {
  /** Such as `defaults`, `presets.small`, `image` or `command line`. */
  readonly scope: string;
  /** Absent for the environment and the command line. */
  readonly file?: string;
  readonly line?: number;
  readonly operation: 'set' | 'append' | 'remove';
  readonly value: unknown;
}

/** An option's value, and where the strongest say on it was. `null` stands for unset. */
export interface Provenance extends Omit<Contribution, 'operation'> {
  /** Every say, strongest first: the first is the one above, and the rest are what it overrode. */
  readonly settings: readonly Contribution[];
}

export type Explained = Readonly<Record<string, Provenance>>;

/** Options as `zpipe config --json` prints them. */
export interface ConfigSummary {
  readonly run: Explained;
  readonly registries: Readonly<Record<string, Explained>>;
  readonly images: Readonly<Record<string, Explained>>;
}

export function configOf(
  plan: Plan,
  images: Iterable<Image> = plan.images.values(),
): ConfigSummary {
  return {
    run: explain(plan.run),
    registries: Object.fromEntries([...plan.registries].map(([host, one]) => [host, explain(one)])),
    images: Object.fromEntries([...images].map(({ name, resolved }) => [name, explain(resolved)])),
  };
}

function explain({ values, applied }: Resolved<Registry>): Explained {
  const entries = Object.entries(values).map(([name, value = null]): [string, Provenance] => {
    const settings = applied
      .filter(({ setting }) => setting.name === name)
      .map(contributionOf)
      .reverse();
    const { scope = 'built-in', file, line } = settings[0] ?? {};
    return [name, { value, scope, ...(file === undefined ? {} : { file, line }), settings }];
  });
  return Object.fromEntries(entries);
}

function contributionOf({ setting: { scope, span, operation }, value }: Applied): Contribution {
  const { file, line } = locate(span);
  const isInFile = scope.name !== 'command line' && scope.name !== 'environment';
  return { scope: scope.name, ...(isInFile && { file, line }), operation, value };
}
