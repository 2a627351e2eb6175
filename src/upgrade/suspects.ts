// Where the first release followed buildah and not Docker, its result is not reused. Differences in
// arguments and in the files that a COPY selects need no test here: they give another fingerprint.
import path from 'node:path';
import type { Instruction } from '../dockerfile/model.js';
import type { Reading } from '../files/contexts.js';
import { hasWildcard } from '../files/sources.js';
import {
  type CopyStep,
  type Files,
  lineageOf,
  type RunMount,
  type RunStep,
  type Step,
  stepsOf,
  type Take,
} from '../steps/model.js';

/** Whether the first release may have made other files of these steps than Docker does. */
export function mayBeWrong(files: Files): boolean {
  return stepsOf(files).some(isSuspect);
}

function isSuspect(step: Step): boolean {
  if ([...step.preceding, step.origin].some(isReadDifferently)) return true;
  switch (step.kind) {
    case 'run':
      return isSuspectRun(step);
    case 'copy':
      return isSuspectCopy(step);
    case 'folder':
      return false;
  }
}

/** buildah itself expanded the words, and ran the triggers of a base without their arguments. */
function isReadDifferently({ keyword, text, label, span }: Instruction): boolean {
  if (label?.startsWith('ONBUILD ')) return true;
  if (!['ENV', 'USER', 'WORKDIR', 'COPY', 'ADD'].includes(keyword)) return false;
  const hasBacktickEscape = /[`\\]/.test(text) && /^\s*#\s*escape\s*=\s*`/im.test(span.file.text);
  return hasBacktickEscape || /(?<!\\)\$([-@*#?$!\d]|\{\w+[#%/])/.test(text);
}

function isSuspectRun(step: RunStep): boolean {
  // A chroot left the variable of a secret unset.
  const hasSecretEnv = step.secretEnv.size > 0;
  return (
    hasSecretEnv || step.mounts.some(isSuspectMount) || hasVolume(step) || mayRemoveWorkdir(step)
  );
}

function isSuspectMount(mount: RunMount): boolean {
  // Ignored files were mounted too.
  if (mount.type === 'bind')
    return mount.place.kind === 'folder' && mount.place.reading.rules.text !== '';
  if (mount.type !== 'cache') return false;
  return [mount.uid, mount.gid, mount.mode, mount.place].some((option) => option !== undefined);
}

/** What a RUN wrote under a VOLUME was dropped. */
function hasVolume(step: RunStep): boolean {
  const lineage = lineageOf(step);
  const base = lineage[0]?.on;
  const inherited = base && 'image' in base ? base.image.config.config?.Volumes : undefined;
  const declares = ({ preceding }: Step): boolean =>
    preceding.some(({ keyword }) => keyword === 'VOLUME');
  return Object.keys(inherited ?? {}).length > 0 || lineage.some(declares);
}

/** The next instruction brought the folder back. */
function mayRemoveWorkdir({ command, workdir }: RunStep): boolean {
  const removals = command.join(' ').match(/\b(rm|rmdir|mv)\s[^;&|\n]*/g) ?? [];
  const holdsWorkdir = (word: string): boolean =>
    /^\/[^/]/.test(word) && `${workdir}/`.startsWith(word.replace(/\/?$/, '/'));
  return removals.some((removal) => removal.split(/[\s"']+/).some(holdsWorkdir));
}

function isSuspectCopy(step: CopyStep): boolean {
  const { isLinked, takes, exclude, keepsParents } = step;
  return (
    isLinked ||
    keepsParents ||
    exclude !== undefined ||
    takes.some(isSuspectTake) ||
    madeAFolder(step)
  );
}

function isSuspectTake({ place, unpacks }: Take): boolean {
  if (place.kind !== 'folder') return place.kind === 'git';
  const { name, reading } = place;
  // A named context's own ignore file was passed over.
  if (name !== '' && reading.rules.text !== '') return true;
  return [...reading.nodes].some(([at, { kind, mode }]) => {
    // The setuid and setgid bits were dropped, and so was most of what an exception brings back.
    if (at !== '' && (mode & 0o6000 || reading.rules.excludes(at))) return true;
    // An archive kept its owners under --chown, and changed the folder that it was unpacked into.
    return unpacks && kind === 'file' && mayBeArchive(at, reading);
  });
}

/** An archive inside a folder that is added stays packed. */
function mayBeArchive(file: string, { nodes }: Reading): boolean {
  const isInFolder = nodes.has(path.posix.dirname(file).replace(/^\.$/, ''));
  return !isInFolder && /^[^.]*$|\.(tar|t?gz|t?bz2?|t?xz|t?zst)$/.test(path.posix.basename(file));
}

/** Several sources made a folder of a destination that has no slash at its end. */
function madeAFolder(step: CopyStep): boolean {
  const { takes, destination } = step;
  const sources = takes.flatMap(({ paths }) => paths ?? ['one file']);
  const isMade = (one: Step): boolean => one.kind === 'folder' && one.path === destination;
  const areSeveral = sources.length > 1 || sources.some(hasWildcard);
  return areSeveral && !destination.endsWith('/') && !lineageOf(step).some(isMade);
}
