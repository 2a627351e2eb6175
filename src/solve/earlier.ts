import type { Snapshot } from '../cache/records.js';
import type { PackedImage } from '../layers/manifests.js';
import type { Unit } from '../plan/model.js';
import type { RunStep } from '../steps/model.js';
import { hasReleasedResults } from '../upgrade/records.js';
import type { Archives, Released } from '../upgrade/released.js';
import type { AnalysedUnit } from './analyser.js';

export interface EarlierResults {
  image(): Promise<PackedImage | undefined>;
  snapshot(step: RunStep): Promise<Snapshot | undefined>;
}

/** What an earlier release built of a unit. The code for that loads only where there may be any. */
export function earlierResults(
  archives: Archives,
  unit: Unit,
  { outlook, target }: AnalysedUnit,
): EarlierResults {
  let loading: Promise<Released | undefined> | undefined;
  const load = async (): Promise<Released | undefined> => {
    if (!archives.cache.registry && !hasReleasedResults(archives.state)) return undefined;
    return new (await import('../upgrade/released.js')).Released(archives, unit, outlook);
  };
  const released = (): Promise<Released | undefined> => {
    loading ??= load();
    return loading;
  };
  return {
    image: async () => (await released())?.image(target),
    snapshot: async (step) => (await released())?.snapshot(step),
  };
}
