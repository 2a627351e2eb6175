import type { Change } from '../history/changes.js';
import type { Forecast } from './forecast.js';

/** What a build would do, as `zpipe why --json` prints it. */
export interface WhySummary {
  readonly images: Readonly<Record<string, ImageForecast>>;
}

export interface ImageForecast {
  readonly status: 'cached' | 'build';
  /** Empty where it is cached. */
  readonly changes: readonly Change[];
  /** For `build`: whether the image is sure to change, or stays as it is unless `deciding` give other files. */
  readonly certainty?: 'will' | 'may';
  /** For `may`: the stages and images that it takes files from and that changed, such as `stage build`. */
  readonly deciding?: readonly string[];
}

/** An image is built if one of its platforms is. */
export function whyOf(forecasts: readonly Forecast[]): WhySummary {
  const byImage = new Map<string, Forecast[]>();
  for (const forecast of forecasts) {
    const { name } = forecast.unit.image;
    byImage.set(name, [...(byImage.get(name) ?? []), forecast]);
  }
  return { images: Object.fromEntries([...byImage].map(([name, own]) => [name, joined(own)])) };
}

function joined(forecasts: readonly Forecast[]): ImageForecast {
  const building = forecasts.filter(({ status }) => status === 'build');
  if (building.length === 0) return { status: 'cached', changes: [] };
  const all = building.flatMap(({ changes }) => changes);
  const changes = [...new Map(all.map((change) => [change.message, change])).values()];
  if (building.some(({ deciding }) => deciding.length === 0))
    return { status: 'build', changes, certainty: 'will' };
  const deciding = [...new Set(building.flatMap((one) => one.deciding))];
  return { status: 'build', changes, certainty: 'may', deciding };
}
