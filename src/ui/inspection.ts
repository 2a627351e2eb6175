import { counted, formatSize, oneLine } from '../errors/printable.js';
import type { Line } from '../explain/authors.js';
import type { InspectedLayer, Inspection, PlatformInspection } from '../explain/inspect.js';
import { literal } from './literal.js';
import type { Painter } from './paint.js';

export function inspectionText({ image, platforms }: Inspection, paint: Painter): string {
  const blocks = Object.entries(platforms).flatMap(([platform, one]) => {
    const total = `${formatSize(one.size)} in ${counted(one.layers.length, 'layer')}`;
    const title = `${paint('bold', oneLine(image))}  ${platform}  ${one.id.slice(0, 12)}  ${total}`;
    return [[title], layerLines(one, paint), largestLines(one, paint), wasteLines(one, paint)];
  });
  return `${blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n')}\n`;
}

function layerLines({ layers }: PlatformInspection, paint: Painter): string[] {
  if (layers.length === 0) return [];
  const placeOf = ({ location }: Line, { image }: InspectedLayer): string =>
    oneLine(location ? `${location.file}:${location.line}` : image);
  const places = layers.flatMap((one) => [one, ...one.includes].map((line) => placeOf(line, one)));
  const width = Math.max(...places.map(({ length }) => length));
  const said = (line: Line, layer: InspectedLayer): string =>
    `${placeOf(line, layer).padEnd(width)}  ${oneLine(line.instruction, 70)}`.trimEnd();
  const rows = layers.flatMap((layer, at) => {
    const wasted = paint('warning', layer.wasted > 0 ? sized(layer.wasted) : '') || ' '.repeat(8);
    const text = said(layer, layer);
    const row = `${String(at + 1).padStart(5)}${sized(layer.size)}${wasted}`;
    return [
      `${row}  ${layer.from === 'own' ? text : paint('dim', text)}`,
      ...layer.includes.map((line) => paint('dim', `${'with'.padStart(21)}  ${said(line, layer)}`)),
    ];
  });
  return [paint('bold', 'layer    size  wasted  made by'), ...rows];
}

function largestLines({ largestFiles }: PlatformInspection, paint: Painter): string[] {
  const rows = largestFiles.map(
    ({ path, size, layer }) => `${String(layer).padStart(5)}${sized(size)}  ${literal(path)}`,
  );
  return rows.length > 0 ? [paint('bold', 'layer    size  largest files'), ...rows] : [];
}

function wasteLines({ wasted, wastedFiles }: PlatformInspection, paint: Painter): string[] {
  if (wasted === 0) return ['no file is deleted or overwritten by a later layer'];
  const rows = wastedFiles.map(({ path, size, layer, fate, by }) => {
    const cause = paint('dim', `${fate} by layer ${by}`);
    return `${String(layer).padStart(5)}${sized(size)}  ${literal(path)}  ${cause}`;
  });
  return [paint('bold', `layer    size  wasted files, ${formatSize(wasted)} in all`), ...rows];
}

function sized(bytes: number): string {
  return formatSize(bytes).padStart(8);
}
