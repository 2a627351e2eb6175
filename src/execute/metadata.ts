// Puts an image together from its layers and its configuration. Metadata adds no layer.
import type { SnapshotLayer } from '../cache/records.js';
import { type HistoryLine, historyOf, imageOf, type OciImage } from '../oci/image.js';
import { hashOf } from '../state/hash.js';
import type { Target } from '../steps/model.js';

/**
 * `layers` are all of the image's, the base's first unless it is squashed. No clock is read here:
 * the same layers and the same Dockerfile always give the same ID.
 */
export function assemble(target: Target, layers: readonly SnapshotLayer[]): OciImage {
  const base = target.squash ? undefined : target.base?.image;
  const own = layers.slice(base?.layers.length ?? 0);
  const fixed = target.epoch === undefined ? undefined : timeOf(target.epoch * 1000);
  const start = fixed ?? base?.config.created ?? timeOf(0);
  const history = linesOf(
    target,
    fixed ? own.map((one) => ({ ...one, created: fixed })) : own,
    start,
  );
  const times = own.flatMap(({ created }) => created ?? []).sort();
  return imageOf({
    created: fixed ?? times.at(-1) ?? start,
    ...target.settings,
    rootfs: { type: 'layers', diff_ids: layers.map(({ diffId }) => diffId) },
    history: [...(base ? historyOf(base) : []), ...history],
  });
}

export function timeOf(ms: number): string {
  return new Date(ms).toISOString().replace(/\.\d+Z$/, 'Z');
}

/** Each instruction has a line. Those that end a layer stand for it. */
function linesOf(
  { history, format, annotations }: Target,
  layers: readonly SnapshotLayer[],
  start: string,
): HistoryLine[] {
  const ahead = [...layers];
  const lines: HistoryLine[] = [];
  let created = start;
  const add = (created_by: string | undefined, layer: SnapshotLayer | undefined): void => {
    created = layer?.created ?? created;
    lines.push({ created, created_by, ...(layer ? {} : { empty_layer: true }) });
  };
  for (const text of history) add(text, ahead[0]?.description === text ? ahead.shift() : undefined);
  for (const layer of ahead) add(layer.description, layer);
  // The store and the cache have one manifest for each ID, so another manifest must give another ID.
  if (format === 'docker' || Object.keys(annotations).length > 0) {
    const comment =
      format === 'docker' ? 'format docker' : `annotations ${hashOf(annotations).slice(0, 16)}`;
    lines.push({ created, comment, empty_layer: true });
  }
  return lines;
}
