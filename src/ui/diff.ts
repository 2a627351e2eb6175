import { counted, formatSize, oneLine } from '../errors/printable.js';
import type { ImageDiff, PlatformDiff } from '../explain/diff.js';
import type { FileDifference, SettingDifference } from '../explain/differences.js';
import { literal } from './literal.js';
import type { Painter } from './paint.js';

const verdicts = {
  identical: 'is the published image',
  equivalent: 'has the same files and configuration',
  different: 'differs',
  unpublished: 'is not published',
};

const marks = {
  added: ['good', '+'],
  removed: ['error', '-'],
  changed: ['warning', '~'],
} as const;

export function diffText(diff: ImageDiff, paint: Painter): string {
  const { image, reference, digest, platforms, droppedPlatforms } = diff;
  const blocks = [
    [`${paint('bold', oneLine(image))} against ${reference} (${digest.slice(7, 19)})`],
    ...Object.entries(platforms).map(([platform, one]) => [
      `${paint('bold', platform)} ${verdicts[one.status]}`,
      ...one.config.map((setting) => settingLine(setting, paint)),
      ...fileLines(one, paint),
      ...(one.unreadLayers > 0 ? [paint('dim', unreadNote(one))] : []),
    ]),
    ...droppedPlatforms.map((one) => [
      `${paint('bold', oneLine(one))} is published, and not built`,
    ]),
  ];
  return `${blocks.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

function marked(change: FileDifference['change'], text: string, paint: Painter): string {
  const [colour, sign] = marks[change];
  return `  ${paint(colour, sign)} ${text}`;
}

function settingLine({ name, before, after }: SettingDifference, paint: Painter): string {
  const change = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
  const values = [before, after].flatMap((value) => (value === undefined ? [] : literal(value)));
  return marked(change, `${literal(name)}  ${values.join(' -> ')}`, paint);
}

/** A folder that came or went as a whole takes one line. */
function fileLines({ files }: PlatformDiff, paint: Painter): string[] {
  if (files.length === 0) return [];
  const groups: { file: FileDifference; inside: FileDifference[] }[] = [];
  for (const file of files) {
    const last = groups.at(-1);
    if (last && last.file.change !== 'changed' && file.path.startsWith(`${last.file.path}/`))
      last.inside.push(file);
    else groups.push({ file, inside: [] });
  }
  const rows = groups.map(({ file, inside }) => {
    const name = literal(file.path + ((file.after ?? file.before)?.kind === 'folder' ? '/' : ''));
    const detail = paint('dim', detailOf(file, inside));
    return marked(file.change, detail ? `${name}  ${detail}` : name, paint);
  });
  const counts = Object.keys(marks).map(
    (kind) => `${files.filter(({ change }) => change === kind).length} ${kind}`,
  );
  const growth = files.reduce(
    (sum, one) => sum + (one.after?.size ?? 0) - (one.before?.size ?? 0),
    0,
  );
  const total = `  ${counts.join(', ')}; ${formatSize(Math.abs(growth))} ${growth < 0 ? 'less' : 'more'}`;
  return [...rows, total];
}

function unreadNote({ unreadLayers }: PlatformDiff): string {
  const unread = `${counted(unreadLayers, 'shared layer')} not downloaded`;
  return `  ${unread}: a + or a - may be a change to a file there, which --exact tells`;
}

function detailOf(
  { aspects, before, after }: FileDifference,
  inside: readonly FileDifference[],
): string {
  const facts = after ?? before;
  if (inside.length > 0) {
    const files = inside
      .flatMap((one) => one.after ?? one.before ?? [])
      .filter(({ kind }) => kind !== 'folder');
    return `${counted(files.length, 'file')}, ${formatSize(files.reduce((sum, { size }) => sum + size, 0))}`;
  }
  if (!aspects || !before || !after) {
    if (facts?.linkTarget !== undefined) return `link to ${literal(facts.linkTarget)}`;
    return facts?.kind === 'file' ? formatSize(facts.size) : '';
  }
  const sizes = [before.size, after.size].map(formatSize);
  const phrases = {
    kind: `${before.kind} -> ${after.kind}`,
    content: sizes[0] === sizes[1] ? 'content' : sizes.join(' -> '),
    target: `link to ${[before, after].map(({ linkTarget = '' }) => literal(linkTarget)).join(' -> ')}`,
    mode: `mode ${before.mode} -> ${after.mode}`,
    owner: `owner ${before.owner} -> ${after.owner}`,
    attributes: 'extended attributes',
  };
  return aspects.map((aspect) => phrases[aspect]).join(', ');
}
