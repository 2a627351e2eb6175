// What planning saw on disk, so that a watcher can tell when a plan is out of date.
import { AsyncLocalStorage } from 'node:async_hooks';
import { resolve } from 'node:path';

interface Look {
  /** The file, or the folder that a glob searched. */
  readonly path: string;
  /** Whether its answer lists the matches of a glob. */
  readonly isGlob?: boolean;
  /** Asks again. Two answers are the same text as long as nothing that matters has changed. */
  ask(): string;
  answer: string;
}

export type Looks = Map<string, Look>;

const recording = new AsyncLocalStorage<Looks>();

/** Runs `work`, and adds each look that it takes to `looks`, even if it fails. */
export function recordingLooks<T>(looks: Looks, work: () => Promise<T>): Promise<T> {
  return recording.run(looks, work);
}

/** To be called before a look at `path`. It costs nothing unless looks are being recorded. */
export function noteLook(path: string, question: string, ask: () => string): void {
  const looks = recording.getStore();
  const key = `${question}\0${path}`;
  if (!looks || looks.has(key)) return;
  looks.set(key, { path, ask, answer: ask() });
}

/** Runs a search of `folder`, and notes it as a look. */
export function noteGlob(
  folder: string,
  patterns: readonly string[],
  search: () => string[],
): string[] {
  const found = search();
  const answerOf = (files: readonly string[]): string => files.toSorted().join('\0');
  const look = {
    path: folder,
    isGlob: true,
    ask: () => answerOf(search()),
    answer: answerOf(found),
  };
  recording.getStore()?.set(`${JSON.stringify(patterns)}\0${folder}`, look);
  return found;
}

/** Takes a look again, and gives the paths that have changed since the last time. */
export function lookAgain(look: Look): string[] {
  const before = look.answer;
  look.answer = look.ask();
  if (look.answer === before) return [];
  if (!look.isGlob) return [look.path];
  const [old, now] = [new Set(before.split('\0')), new Set(look.answer.split('\0'))];
  return [...old, ...now]
    .filter((match) => match !== '' && old.has(match) !== now.has(match))
    .map((match) => resolve(look.path, match));
}
