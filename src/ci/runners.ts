import { nativePlatform, normalizePlatform, type Platform } from '../dockerfile/platform.js';
import { printInstruction } from '../dockerfile/print.js';
import { splitPair } from '../dockerfile/words.js';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.js';
import { inputError } from '../errors/errors.js';
import { oneLine, quoted } from '../errors/printable.js';
import type { Plan, Unit } from '../plan/model.js';
import { stagesOf } from '../planning/reads.js';

/** A kind of runner: its labels on GitHub, its tags on GitLab. Empty leaves the choice open. */
export type Runner = readonly string[];

export interface Runners {
  /** Of the same platform as the machine that plans. It also publishes. */
  readonly usual: Runner;
  readonly byPlatform: ReadonlyMap<Platform, Runner>;
}

/** Reads each `[PLATFORM=]LABEL[,LABEL...]`. */
export function readRunners(written: readonly string[], fallback: Runner = []): Runners {
  let usual = fallback;
  const byPlatform = new Map<Platform, Runner>();
  for (const one of written) {
    const [left, right] = splitPair(one);
    const labels = (right ?? left).split(',').map((label) => label.trim());
    // Both services would expand a variable or an expression in a label.
    const odd = labels.find((label) => !/^\w[\w .:/=+@-]*$/.test(label));
    if (odd !== undefined) {
      const hint = 'write it like --runner linux/arm64=ubuntu-24.04-arm';
      throw inputError(`${quoted(odd)} cannot be a runner's label`, undefined, hint);
    }
    const platform = right === undefined ? undefined : normalizePlatform(left);
    if (right === undefined) usual = labels;
    else if (platform) byPlatform.set(platform, labels);
    else
      throw inputError(`${quoted(left)} is not a platform`, undefined, 'write it like linux/arm64');
  }
  return { usual, byPlatform };
}

/**
 * Where each unit is built. One that takes its platform from the machine, wholly or for a stage,
 * has another fingerprint on another kind of machine, where no other job would find it. So it stays
 * on the usual kind, and so does all that is built on it.
 */
export function placeUnits({ units }: Plan, { usual, byPlatform }: Runners): Map<Unit, Runner> {
  const bound = new Set<Unit>();
  const places = new Map<Unit, Runner>();
  for (const unit of units) {
    if (unit.needs.some((need) => bound.has(need)) || readsTheMachine(unit)) bound.add(unit);
    const mayMove = !bound.has(unit) || unit.platform === nativePlatform;
    places.set(unit, (mayMove && byPlatform.get(unit.platform)) || usual);
  }
  return places;
}

/** A warning for each platform of which some images do not get the runner that was asked for. */
export function misplacements(plan: Plan, runners: Runners): Diagnostic[] {
  const places = [...placeUnits(plan, runners)];
  return [...runners.byPlatform].flatMap(([platform, asked]) => {
    const names = places
      .filter(([unit, runner]) => unit.platform === platform && runner !== asked)
      .map(([{ image }]) => image.name);
    const message = `the usual runner builds ${platform} for ${oneLine(names.join(', '))}`;
    const hint = 'these images, or their parents, use $BUILDPLATFORM or have no "platforms"';
    return names.length > 0 ? diagnostic('warning', message, undefined, hint) : [];
  });
}

function readsTheMachine(unit: Unit): boolean {
  const { options, recipe } = unit.image;
  if (options.platforms.length === 0 && unit.platform === nativePlatform) return true;
  const inStages = stagesOf(unit).flatMap((stage) => [stage.from, ...stage.instructions]);
  return [...recipe.dockerfile.args, ...inStages].some((one) =>
    /\bBUILD(PLATFORM|ARCH|VARIANT)\b/.test(printInstruction(one)),
  );
}
