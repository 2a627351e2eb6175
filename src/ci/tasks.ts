import { changesFiles } from '../dockerfile/model.js';
import type { Forecast } from '../explain/forecast.js';
import type { Image, Plan, Unit } from '../plan/model.js';
import { narrowTo } from '../plan/select.js';
import { stagesOf } from '../planning/reads.js';
import type { Task } from './packing.js';
import type { Runner } from './runners.js';

/** The platforms of an image that one kind of runner is to build or test. */
export interface Work extends Task {
  readonly units: readonly Unit[];
  readonly runner: Runner;
  readonly after: readonly Work[];
}

/** All that the cache registry lacks, each after what it waits for. */
export function workOf(
  plan: Plan,
  forecasts: readonly Forecast[],
  places: ReadonlyMap<Unit, Runner>,
): Work[] {
  const parts = new Map<string, { image: Image; runner: Runner; own: Forecast[] }>();
  for (const forecast of forecasts.filter(
    ({ status, isTested }) => status === 'build' || !isTested,
  )) {
    const { unit } = forecast;
    const runner = places.get(unit) ?? [];
    const key = JSON.stringify([unit.image.name, runner]);
    parts.set(key, { image: unit.image, runner, own: [...(parts.get(key)?.own ?? []), forecast] });
  }
  const byUnit = new Map<Unit, Work>();
  const byFingerprint = new Map<string, Work>();
  return [...parts.values()].map(({ runner, own }) => {
    const units = own.map(({ unit }) => unit);
    const fingerprints = own.flatMap(({ fingerprint }) => fingerprint ?? []);
    // Two images may differ in their tags alone. The second then finds what the first has built.
    const twins = fingerprints.flatMap((one) => byFingerprint.get(one) ?? []);
    const parents = narrowTo(plan, units).units.flatMap((unit) => byUnit.get(unit) ?? []);
    const work: Work = {
      ...{ units, runner, kind: runner.join(',') },
      after: [...new Set([...parents, ...twins.flatMap((twin) => [twin, ...twin.after])])],
      costMs: own.reduce((sum, one) => sum + costOf(one), 0),
    };
    for (const unit of units) byUnit.set(unit, work);
    for (const one of fingerprints) if (!byFingerprint.has(one)) byFingerprint.set(one, work);
    return work;
  });
}

/** A fresh runner knows no earlier duration, and goes by the number of steps. */
function costOf({ unit, status, durationMs }: Forecast): number {
  const testsMs = unit.image.options.test.length * 5000;
  if (status === 'cached') return testsMs;
  const stepsMs = stagesOf(unit)
    .flatMap(({ instructions }) => instructions.filter(changesFiles))
    .reduce((sum, { keyword }) => sum + (keyword === 'RUN' ? 20_000 : 2000), 2000);
  return testsMs + (durationMs || stepsMs);
}
