import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { printInstruction } from '../dockerfile/print.js';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.js';
import { InputError } from '../errors/errors.js';
import { type Copy, checkOutBase, compareWith } from '../git/changes.js';
import { pinsItself, usesOf } from '../lock/names.js';
import { digestFor, pinIn } from '../lock/pins.js';
import type { Plan, Unit } from '../plan/model.js';
import { withDependants } from '../plan/select.js';
import { hidesEnvChange, withIgnoredEnvFiles } from './env-files.js';
import { stagesOf } from './reads.js';
import { Trees } from './trees.js';

/**
 * The units whose inputs or settings changed since the merge base with `ref`, and their dependants.
 * `planAt` plans another path with the same flags.
 */
export async function unitsChangedSince(
  plan: Plan,
  ref: string,
  planAt: (target: string) => Promise<Plan>,
  warn: (warning: Diagnostic) => void = () => {},
): Promise<Unit[]> {
  const comparison = await compareWith(plan.pipeline.directory, ref);
  const scratch = realpathSync(mkdtempSync(path.join(tmpdir(), 'zpipe-since-')));
  let copy: Copy | undefined;
  try {
    copy = await checkOutBase(comparison, scratch);
    const trees = new Trees(plan, comparison, copy);
    const planEarlier = (): Promise<Plan> => planAt(trees.inCopy(plan.pipeline.file));
    const earlier = await withIgnoredEnvFiles(plan, trees, planEarlier);
    if (hidesEnvChange(plan, earlier, comparison)) return [...plan.units];
    // The command line alone names a single image, and chooses its context.
    const keyOf = ({ image, platform }: Unit, { pipeline }: Plan): string => {
      const own = pipeline.isSingleImage ? (pipeline.images[0]?.name ?? '') : '';
      return `${platform} ${image.name.slice(own.length)}`;
    };
    const before = new Map(earlier.units.map((unit) => [keyOf(unit, earlier), unit]));
    const changed = plan.units.filter((unit) => {
      const old = before.get(keyOf(unit, plan));
      const settings = (one: Unit): unknown => trees.inTodaysPaths(settingsOf(one, plan));
      if (!old || !isDeepStrictEqual(settings(unit), settings(old))) return true;
      if (!isDeepStrictEqual(pinsOf(unit, plan), pinsOf(old, earlier))) return true;
      return trees.differFor(unit, old);
    });
    return withDependants(plan, changed);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const cause = error.diagnostics.find(({ severity }) => severity === 'error')?.message;
    const message = `every image is selected: the pipeline cannot be read as it was at ${comparison.base.slice(0, 7)}`;
    warn(diagnostic('warning', message, undefined, cause?.replaceAll(`${copy?.root}/`, '')));
    return [...plan.units];
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** What the lock says of each of a unit's bases, for its platform alone. */
function pinsOf(unit: Unit, plan: Plan): (string | undefined)[] {
  const { lock } = plan;
  return usesOf(unit, plan).map(({ name, written, platform }) => {
    const pin = pinsItself(written) ? undefined : pinIn(lock, name);
    return lock && pin && digestFor(lock.documents, pin, platform);
  });
}

/** These say how the others came about, or how hard to try. */
const notSettings = /^(matrix|extends|groups|env_args|depends_on|retries|timeout)$/;

/** All that makes a unit what it is, but its files. Comments and unused stages are no part of it. */
function settingsOf(unit: Unit, { pipeline }: Plan): unknown {
  const { options, context, recipe, dependsOn } = unit.image;
  const { directives, args } = recipe.dockerfile;
  const instructions = stagesOf(unit).flatMap((stage) => [stage.from, ...stage.instructions]);
  return {
    options: Object.fromEntries(
      Object.entries(options).filter(([name]) => !notSettings.test(name)),
    ),
    context: pipeline.isSingleImage ? undefined : context,
    dependsOn: dependsOn.toSorted(),
    instructions: [...args, ...instructions].map((one) => printInstruction(one)),
    ...{ directives, ignore: recipe.ignore, os: recipe.os },
  };
}
