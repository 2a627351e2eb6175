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
}

/** An image is built if one of its platforms is. */
export function whyOf(forecasts: readonly Forecast[]): WhySummary {
  const changes = new Map<string, Map<string, Change>>();
  for (const { unit, changes: own } of forecasts) {
    const known = changes.get(unit.image.name) ?? new Map<string, Change>();
    for (const change of own) known.set(change.message, change);
    changes.set(unit.image.name, known);
  }
  const images = [...changes].map(([name, own]): [string, ImageForecast] => [
    name,
    { status: own.size > 0 ? 'build' : 'cached', changes: [...own.values()] },
  ]);
  return { images: Object.fromEntries(images) };
}
