// One import: what its readers share, and how they report what they cannot carry over.
import type { Span } from '../../errors/location.js';
import { counted, quoted } from '../../errors/printable.js';
import type { Problems } from '../../errors/problems.js';
import { type Entry, entryOf, isNull, type Tree } from '../../source/tree.js';
import type { ImageEntry } from '../documents.js';
import type { Preview } from '../preview.js';
import { textOf } from './data.js';

/** What cannot be carried over is told to `problems`, as warnings. */
export interface Import {
  /** The folder of the pipeline that is written. */
  readonly destination: string;
  /** Takes the variables and env files that the pipeline needs. */
  readonly preview: Preview;
  readonly problems: Problems;
}

/** One build of another tool, as an image of the pipeline. */
export interface Build {
  readonly name: string;
  readonly span: Span;
  readonly entry: ImageEntry;
  /** Its keys that have no counterpart. */
  readonly unread: readonly Entry[];
}

export function leaveOut(
  { problems }: Import,
  what: string,
  span?: Span,
  hint?: string,
): undefined {
  problems.warn(`not carried over: ${what}`, span, hint);
  return undefined;
}

const hints = new Map([
  ['cachefrom', '"cache.registry" shares results through a registry'],
  ['cacheto', '"cache.registry" shares results through a registry'],
  ['dockerfileinline', 'save it as a file, and name that in "file"'],
  ['nocachefilter', '"no_cache" holds for a whole image'],
]);

function hintFor(key: string): string | undefined {
  return hints.get(key.toLowerCase().replace(/[_-]/g, ''));
}

export function otherThan(carried: readonly string[], entries: readonly Entry[]): Entry[] {
  return entries.filter(({ key, value }) => !carried.includes(key) && !isNull(value));
}

/** Reports each key that was not read once, however many builds have it. */
export function leaveOutUnread(job: Import, builds: readonly Build[]): void {
  const uses = builds.flatMap(({ name, unread }) => unread.map((entry) => ({ name, ...entry })));
  for (const use of uses) {
    const [first, ...others] = uses.filter(({ key }) => key === use.key);
    if (use !== first) continue;
    const more = others.length > 0 ? ` and ${counted(others.length, 'other image')}` : '';
    leaveOut(
      job,
      `${quoted(use.key)} of ${quoted(use.name)}${more}`,
      use.keySpan,
      hintFor(use.key),
    );
  }
}

/** Reports a build of which no image can be made at all, and says whether this is one. */
export function leaveOutWhole(job: Import, name: string, build: Tree): boolean {
  const context = entryOf(build, 'context');
  if (context && isRemote(job.preview.of(textOf(context.value) ?? '.') ?? '.')) {
    const hint = 'check it out, and add the image with that folder as its context';
    leaveOut(job, `${quoted(name)}, whose context is not a folder`, context.value.span, hint);
    return true;
  }
  const inline = entryOf(build, 'dockerfile_inline') ?? entryOf(build, 'dockerfile-inline');
  if (inline) {
    leaveOut(
      job,
      `${quoted(name)}, whose Dockerfile is inline`,
      inline.keySpan,
      hintFor(inline.key),
    );
  }
  return inline !== undefined;
}

export function isRemote(place: string): boolean {
  return /^[\w+-]+:\/\/|^git@/.test(place);
}
