// What differs between two images, in their files and in their configurations.
import { splitPair } from '../dockerfile/words.js';
import { deletionBy } from '../files/layered.js';
import type { FileNode } from '../files/node.js';
import { type Entry, joined, type LayerIndex } from '../oci/entry.js';
import type { OciImage } from '../oci/image.js';
import type { Annotations } from '../oci/manifest.js';

export interface FileFacts {
  readonly kind: FileNode['kind'];
  readonly size: number;
  /** In octal. */
  readonly mode: string;
  /** `UID:GID` */
  readonly owner: string;
  readonly linkTarget?: string;
}

type Aspect = 'kind' | 'content' | 'target' | 'mode' | 'owner' | 'attributes';

export interface FileDifference {
  readonly path: string;
  readonly change: 'added' | 'removed' | 'changed';
  /** For `changed`, what did. A file's time does not count. */
  readonly aspects?: readonly Aspect[];
  /** Absent for `added`, and for a file of a layer that was not read. */
  readonly before?: FileFacts;
  readonly after?: FileFacts;
}

/** Marks a stand-in for a file of a layer that was not read. */
const unknown = 'unknown';

/** In the order of paths. All that is inside an added or a removed folder is listed too. */
export function fileDifferences(before: FileNode, after: FileNode): FileDifference[] {
  const found: FileDifference[] = [];
  const visit = (old: FileNode | undefined, now: FileNode | undefined, at: string): void => {
    if (old === now) return;
    const aspects = old && now && aspectsOf(old, now);
    if (at !== '' && aspects?.length !== 0) {
      found.push({
        path: `/${at}`,
        change: aspects ? 'changed' : now ? 'added' : 'removed',
        ...(aspects && { aspects }),
        ...(old && old.digest !== unknown && { before: factsOf(old) }),
        ...(now && now.digest !== unknown && { after: factsOf(now) }),
      });
    }
    const names = new Set([...(old?.children.keys() ?? []), ...(now?.children.keys() ?? [])]);
    for (const name of [...names].sort())
      visit(old?.children.get(name), now?.children.get(name), joined(at, name));
  };
  visit(before, after, '');
  return found;
}

function aspectsOf(old: FileNode, now: FileNode): Aspect[] {
  if (old.digest === unknown || now.digest === unknown)
    return old.digest === now.digest ? [] : ['content'];
  if (old.kind !== now.kind) return ['kind'];
  const attributesOf = ({ xattrs = [] }: FileNode): string => JSON.stringify(xattrs.toSorted());
  const differing: [Aspect, boolean][] = [
    ['content', old.digest !== now.digest || String(old.device) !== String(now.device)],
    ['target', old.linkTarget !== now.linkTarget],
    // The mode of a link has no effect, and builders disagree on it.
    ['mode', now.kind !== 'link' && old.mode !== now.mode],
    ['owner', old.uid !== now.uid || old.gid !== now.gid],
    ['attributes', attributesOf(old) !== attributesOf(now)],
  ];
  return differing.flatMap(([aspect, differs]) => (differs ? aspect : []));
}

function factsOf({ kind, size, mode, uid, gid, linkTarget }: FileNode): FileFacts {
  const owner = `${uid}:${gid}`;
  return { kind, size, mode: mode.toString(8), owner, ...(kind === 'link' && { linkTarget }) };
}

/**
 * A layer that stands in for those that are not read, with what the layers of one image reveal of
 * them: the paths that they delete, and the folders that lead to their files.
 */
export function impliedBy(indexes: readonly LayerIndex[]): LayerIndex {
  const implied: Entry[] = [];
  const written = new Set<string>();
  for (const index of indexes) {
    const parents = new Set(
      index.map(({ path }) => path.slice(0, Math.max(path.lastIndexOf('/'), 0))),
    );
    for (const entry of index) {
      const deletion = deletionBy(entry);
      if (entry.kind === 'folder' && parents.has(entry.path)) implied.push(entry);
      if (!deletion || written.has(deletion.path)) continue;
      const path = deletion.isContent ? joined(deletion.path, '*') : deletion.path;
      implied.push({ ...entry, path, kind: 'file', hardLinkTo: undefined, digest: unknown });
    }
    for (const { path } of index) written.add(path);
  }
  return implied;
}

export interface SettingDifference {
  /** Such as `Cmd`, `Env.PATH`, `Labels.NAME` or `Annotations.NAME`. */
  readonly name: string;
  /** Absent where it is not set. A value that is not text is given as JSON. */
  readonly before?: string | undefined;
  readonly after?: string | undefined;
}

interface Configured {
  readonly image: OciImage;
  readonly annotations: Annotations;
}

export function settingDifferences(before: Configured, after: Configured): SettingDifference[] {
  const [old, now] = [settingsOf(before), settingsOf(after)];
  return [...new Set([...old.keys(), ...now.keys()])]
    .sort()
    .filter((name) => old.get(name) !== now.get(name))
    .map((name) => ({ name, before: old.get(name), after: now.get(name) }));
}

/** Builders write a field that is not set in all of these ways. */
const unset = new Set([undefined, 'null', 'false', '""', '[]', '{}']);

function settingsOf({ image, annotations }: Configured): Map<string, string> {
  const { Env, Labels, ExposedPorts, Volumes, ...others } = image.config.config ?? {};
  const namesOf = (set: object | null | undefined): string[] => Object.keys(set ?? {}).sort();
  const fields = {
    ...others,
    // Docker sets it with every CMD, and only Windows reads it.
    ArgsEscaped: image.config.os === 'windows' && others.ArgsEscaped,
    ExposedPorts: namesOf(ExposedPorts),
    Volumes: namesOf(Volumes),
    Author: image.config.author,
    Platform: image.platform,
  };
  const maps = {
    Env: (Env ?? []).map(splitPair),
    Labels: Object.entries(Labels ?? {}),
    Annotations: Object.entries(annotations),
  };
  const settings = new Map<string, string>();
  for (const [name, value] of Object.entries(fields)) {
    const json = JSON.stringify(value);
    if (!unset.has(json)) settings.set(name, typeof value === 'string' ? value : json);
  }
  for (const [field, pairs] of Object.entries(maps))
    for (const [name, value = ''] of pairs) settings.set(`${field}.${name}`, value);
  return settings;
}
