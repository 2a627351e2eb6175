// The lines with which every view tells what became of a run.
import { formatDiagnostic } from '../errors/diagnostic.js';
import { counted, formatSize, oneLine, printable } from '../errors/printable.js';
import type { Failure, ImageReport, ImageStatus, Report } from '../report/report.js';
import type { Colour, Painter } from './paint.js';

export const statusColours: Readonly<Record<ImageStatus, Colour>> = {
  built: 'good',
  cached: 'dim',
  failed: 'error',
  blocked: 'warning',
  cancelled: 'warning',
};

/** `0.4s`, `3.1s`, `42s`, `2m05s` */
export function formatDuration(ms: number): string {
  if (ms < 9950) return `${(ms / 1000).toFixed(1)}s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}s`;
  return `${Math.floor(seconds / 60)}m${String(seconds % 60).padStart(2, '0')}s`;
}

/** The width of a column of names. One very long name does not push all others aside. */
export function widthOf(names: readonly string[]): number {
  return names.reduce((width, { length }) => (length > 40 ? width : Math.max(width, length)), 0);
}

/** `worker/ZImagefile:9  run: npm ci  (exit 1)` */
export function failurePhrase({ location, instruction, message }: Failure): string {
  if (!location) return oneLine(message, 120);
  const what = instruction === undefined ? '' : `${oneLine(instruction, 60)}  `;
  return `${oneLine(location.file)}:${location.line}  ${what}(${oneLine(message, 80)})`;
}

/** `api     built in 3.1s   api/src/server.js changed` */
export function resultLine(
  name: string,
  result: ImageReport,
  width: number,
  paint: Painter,
): string {
  const { status, durationMs, reason = '', error } = result;
  const state = status === 'built' ? `built in ${formatDuration(durationMs)}` : status;
  const why = error ? failurePhrase(error) : oneLine(reason, 300);
  const shown = paint(statusColours[status], why ? state.padEnd(14) : state);
  return `${name.padEnd(width)}  ${shown}${why && `  ${why}`}\n`;
}

/** Everything that is known of a failure: the user's line, the last output, and the full log. */
function failureBlock(image: string | undefined, failure: Failure, paint: Painter): string {
  const { diagnostics, location, instruction, message, output = [], hint, log, debug } = failure;
  if (diagnostics)
    return `${diagnostics.map((one) => formatDiagnostic(one, paint)).join('\n\n')}\n`;
  const place = location && `${location.file}:${location.line}`;
  const lines = [
    `${paint('error', 'error:')} ${image === undefined ? '' : `${image} failed: `}${printable(message)}`,
    ...(place || instruction
      ? [`  ${printable([place, instruction].filter(Boolean).join('  '))}`]
      : []),
    ...output.map((line) => `  ${paint('dim', '|')} ${line}`.trimEnd()),
    ...(hint ? [`  ${printable(hint)}`] : []),
    ...(log ? [`  ${paint('dim', 'full log:')} ${printable(log)}`] : []),
    ...(debug ? [`  ${paint('dim', 'a shell there:')} ${printable(debug)}`] : []),
  ];
  return `${lines.join('\n')}\n`;
}

/** Every failure of a run. Images that failed in one shared stage are told together. */
export function failureBlocks(report: Report, paint: Painter): string {
  const byCause = new Map<string, { names: string[]; failure: Failure }>();
  for (const [name, { error }] of Object.entries(report.images)) {
    if (!error) continue;
    const cause = JSON.stringify({ ...error, debug: undefined });
    const same = byCause.get(cause) ?? { names: [], failure: error };
    same.names.push(name);
    byCause.set(cause, same);
  }
  const blocks = [...byCause.values()].map(({ names, failure }) =>
    failureBlock(names.join(', '), failure, paint),
  );
  if (report.error) blocks.push(failureBlock(undefined, report.error, paint));
  return blocks.map((block) => `\n${block}`).join('');
}

/** `4 attestations attached (2 new), 3 manifests signed (none new)` */
function endorsementsLine(results: readonly ImageReport[]): string {
  const phrase = (items: readonly { isNew: boolean }[], noun: string, verb: string): string[] => {
    const fresh = items.filter(({ isNew }) => isNew).length;
    const news = fresh < items.length ? ` (${fresh || 'none'} new)` : '';
    return items.length > 0 ? [`${counted(items.length, noun)} ${verb}${news}`] : [];
  };
  const attestations = results.flatMap((result) => result.attestations ?? []);
  const signatures = results.flatMap((result) => result.signatures ?? []);
  const phrases = [
    ...phrase(attestations, 'attestation', 'attached'),
    ...phrase(signatures, 'manifest', 'signed'),
  ];
  return phrases.length > 0 ? `${phrases.join(', ')}\n` : '';
}

/** `5 images in 4.2s: 2 built, 3 cached`, and the critical path. */
export function totalLines(report: Report, paint: Painter): string {
  const results = Object.values(report.images);
  const counts = Object.keys(statusColours).flatMap((status) => {
    const count = results.filter((result) => result.status === status).length;
    return count > 0 ? `${count} ${status}` : [];
  });
  const pushed = results.flatMap((result) => Object.keys(result.pushed)).length;
  const published = pushed > 0 ? `; ${counted(pushed, 'tag')} published` : '';
  const total = `${counted(results.length, 'image')} in ${formatDuration(report.totalTimeMs)}`;
  const steps = report.criticalPath.map((name) => {
    const { durationMs = 0, waited } = report.images[name] ?? {};
    const shared =
      waited && ` (${formatDuration(waited.durationMs)} in a stage shared with ${waited.image})`;
    return `${name} ${formatDuration(durationMs)}${shared ?? ''}`;
  });
  const path = steps.length > 8 ? [...steps.slice(0, 4), '…', ...steps.slice(-3)] : steps;
  const showsPath = report.ok && path.length > 0 && results.length > 1;
  const traffic = Object.entries({ sent: report.bytesSent, received: report.bytesReceived })
    .flatMap(([verb, bytes]) => (bytes ? `${verb} ${formatSize(bytes)}` : []))
    .join(', ');
  return [
    `${paint('bold', total)}${counts.length > 0 ? `: ${counts.join(', ')}` : ''}${published}\n`,
    endorsementsLine(results),
    traffic && `${paint('dim', traffic)}\n`,
    showsPath ? `${paint('dim', `critical path: ${path.join(' -> ')}`)}\n` : '',
  ].join('');
}
