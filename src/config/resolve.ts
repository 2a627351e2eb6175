import type { Span } from '../errors/location.js';
import type { Problems } from '../errors/problems.js';
import { check } from '../source/check.js';
import { listOf, text } from '../source/schema.js';
import { descend, type Tree } from '../source/tree.js';
import type { Option, Registry, Values } from './declare.js';
import { optionIn, type Setting } from './settings.js';
import type { SkippedTag } from './tags.js';

/** A setting whose value has been expanded and checked. */
export interface Applied {
  readonly setting: Setting;
  readonly value: unknown;
  /** What `value` was read from, where that is not all of the setting's own tree. */
  readonly tree?: Tree;
  /** For `tags`: those whose condition does not hold. */
  readonly skipped?: readonly SkippedTag[];
}

/** The value of every option, and the settings that led to it, weakest first. */
export interface Resolved<R extends Registry> {
  readonly values: Values<R>;
  readonly applied: readonly Applied[];
}

/** Checks a setting's `expanded` value against its option. Undefined if it is wrong. */
export function applySetting(
  registry: Registry,
  setting: Setting,
  expanded: Tree,
  problems: Problems,
): Applied | undefined {
  const option = optionIn(registry, setting.name);
  if (!option) return undefined;
  const removesKeys = setting.operation === 'remove' && option.shape === 'map';
  if (removesKeys) {
    const keys = expanded.kind === 'map' ? expanded.entries.map(({ key }) => key) : undefined;
    const value = keys ?? check(listOf(text), expanded, setting.name, problems);
    return value && { setting, value };
  }
  const value = check(option.type, expanded, setting.name, problems);
  if (value === undefined) return undefined;
  const anchored = option.anchor?.(value, setting.scope.directory) ?? value;
  return { setting, value: anchored, tree: expanded };
}

/** Folds settings, weakest first, over the registry's defaults. */
export function resolve<R extends Registry>(registry: R, applied: readonly Applied[]): Resolved<R> {
  const values: Record<string, unknown> = {};
  for (const name in registry) values[name] = registry[name]?.default;
  const own = applied.filter(({ setting, value }) => {
    const option = optionIn(registry, setting.name);
    if (option)
      values[setting.name] = merge(option, values[setting.name], setting.operation, value);
    return option;
  });
  // Each value passed its own option's type in `applySetting`.
  return { values: values as Values<R>, applied: own };
}

function merge(
  option: Option,
  old: unknown,
  operation: Setting['operation'],
  value: unknown,
): unknown {
  if (option.shape === 'single') return value;
  if (option.shape === 'map') {
    const entries = Object.entries(old as object);
    if (operation !== 'remove')
      return Object.fromEntries([...entries, ...Object.entries(value as object)]);
    return Object.fromEntries(entries.filter(([key]) => !(value as string[]).includes(key)));
  }
  const identity = option.identity ?? JSON.stringify;
  const given = new Map((value as unknown[]).map((item) => [identity(item), item]));
  const replaces = operation === 'set' && option.merge === 'replace';
  const kept = replaces ? [] : (old as unknown[]).filter((item) => !given.has(identity(item)));
  return operation === 'remove' ? kept : [...kept, ...given.values()];
}

/** Where an option was last set; with `item`, where that item of a list or key of a map was. */
export function spanOfOption<R extends Registry>(
  resolved: Resolved<R>,
  name: keyof R & string,
  item?: unknown,
): Span | undefined {
  for (const { setting, value, tree = setting.value } of resolved.applied.toReversed()) {
    if (setting.name !== name || setting.operation === 'remove') continue;
    if (item === undefined) return setting.value.span;
    if (
      Array.isArray(value) ? value.includes(item) : Object.hasOwn(value as object, String(item))
    ) {
      const step = Array.isArray(value) ? value.indexOf(item) : String(item);
      return descend(tree, [step]).span;
    }
  }
  return undefined;
}
