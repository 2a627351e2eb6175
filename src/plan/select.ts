import { globMatcher } from '../dockerfile/glob.js';
import { normalizePlatform } from '../dockerfile/platform.js';
import { inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { suggest } from '../errors/suggest.js';
import type { Image, Plan, Unit } from './model.js';

/** The units that `--only` names: a group, or a glob of images or matrices; with `@PLATFORM` for one platform. */
export function unitsMatching(plan: Plan, patterns: readonly string[]): Unit[] {
  return patterns.flatMap((pattern) => {
    const [, before, written] = (!plan.images.has(pattern) && /^(.+)@([^@]+)$/.exec(pattern)) || [];
    const platform = normalizePlatform(written ?? '');
    const name = platform && before ? before : pattern;
    const matches = globMatcher(name);
    const units = plan.units.filter(
      (unit) =>
        (matches(unit.image.name) ||
          matches(unit.image.family) ||
          unit.image.options.groups.includes(name)) &&
        (platform === undefined || unit.platform === platform),
    );
    if (units.length > 0) return units;
    const names = new Set(
      [...plan.images.values()].flatMap((image) => [
        image.family,
        image.name,
        ...image.options.groups,
      ]),
    );
    const hint = suggest(pattern, names) ?? '`zpipe plan` lists them';
    throw inputError(`no image matches ${quoted(pattern)}`, undefined, hint);
  });
}

export function imagesNamed(plan: Plan, patterns: readonly string[]): Image[] {
  return [...new Set(unitsMatching(plan, patterns).map(({ image }) => image))];
}

/** The plan for `wanted` and all that they need. A dependency comes whole, unless `wanted` do not. */
export function narrowTo(plan: Plan, wanted: Iterable<Unit>): Plan {
  const kept = new Set(wanted);
  const byImage = unitsByImage(plan.units);
  for (const unit of plan.units.toReversed()) {
    if (!kept.has(unit)) continue;
    const isWhole = byImage.get(unit.image)?.every((sibling) => kept.has(sibling));
    for (const need of unit.needs) {
      for (const one of isWhole ? (byImage.get(need.image) ?? []) : [need]) kept.add(one);
    }
  }
  return { ...plan, ...arranged(plan.units.filter((unit) => kept.has(unit))) };
}

/** The plan for a build that sends nothing to any registry, the cache registry included. */
export function withoutPublishing(plan: Plan): Plan {
  const values = { ...plan.run.values, 'push.after_all': false, 'cache.read_only': true };
  return { ...plan, run: { ...plan.run, values } };
}

/** `units` and everything that depends on one of them. */
export function withDependants(plan: Plan, units: Iterable<Unit>): Unit[] {
  const reached = new Set([...units].map(({ image }) => image.name));
  for (const { name, dependsOn } of plan.images.values()) {
    if (dependsOn.some((parent) => reached.has(parent))) reached.add(name);
  }
  return plan.units.filter(({ image }) => reached.has(image.name));
}

export function unitsByImage(units: readonly Unit[]): Map<Image, Unit[]> {
  const byImage = new Map<Image, Unit[]>();
  for (const unit of units) byImage.set(unit.image, [...(byImage.get(unit.image) ?? []), unit]);
  return byImage;
}

export function arranged(units: readonly Unit[]): Pick<Plan, 'units' | 'images' | 'waves'> {
  const images = new Map(units.map(({ image }) => [image.name, image]));
  const waves: string[][] = [];
  for (const { name, wave } of images.values()) {
    waves[wave] ??= [];
    waves[wave].push(name);
  }
  return { units, images, waves: waves.filter(Boolean) };
}
