// A Compose file's services, with `include` and `extends` followed.
import path from 'node:path';
import { inputError } from '../../errors/errors.js';
import type { Span } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import { strictly } from '../../errors/problems.js';
import { readSource } from '../../source/file.js';
import { limits } from '../../source/limits.js';
import { type Entry, entriesOf, entryOf, mapText, scalar, type Tree } from '../../source/tree.js';
import { parseYaml } from '../../source/yaml.js';
import { fromInterpolation } from './interpolation.js';
import { type Import, itemsAt, leaveOut, pairsOf, textOf, textsAt, valueAt } from './job.js';

export interface Service {
  readonly name: string;
  /** Its keys, with `build` in its long form. */
  readonly tree: Tree;
  /** The top of the file that declares it. */
  readonly file: Tree;
}

/** What an import reads. Variables elsewhere are none of its business. */
const relevant = /^(name|secrets\.|services\..*\.(build|image|platform)(\.|$))/;

export function servicesOf(written: Tree, job: Import, depth = 0): Service[] {
  const file = interpolated(written, job);
  const included = itemsAt(file, 'include').flatMap((item) =>
    (item.kind === 'scalar' ? [item.text] : textsAt(item, 'path')).flatMap((name) =>
      servicesOf(open(name, item.span, depth), job, depth + 1),
    ),
  );
  const services = valueAt(file, 'services');
  const own = (services ? entriesOf(services, '"services"', job.problems) : []).map(
    ({ key, value }) => ({ name: key, tree: extended(value, file, job, 0), file }),
  );
  return [...included, ...own];
}

/** The folder that a path is relative to: that of the file in which it is written. */
export function folderOf(tree: Tree): string {
  return path.dirname(path.resolve(tree.span.file.path));
}

function interpolated(file: Tree, job: Import): Tree {
  return mapText(file, ({ text, span }, keys) => {
    if (!relevant.test(keys.join('.'))) return text;
    return fromInterpolation(text, (form) =>
      leaveOut(job, quoted(form), span, 'it is taken as unset; a profile can set the value'),
    );
  });
}

function open(name: string, namedAt: Span, depth: number): Tree {
  if (depth >= limits.includeDepth) throw inputError('these files refer to each other', namedAt);
  const file = path.resolve(path.dirname(namedAt.file.path), name);
  return strictly((problems) => parseYaml(readSource(file, namedAt), problems));
}

function extended(written: Tree, file: Tree, job: Import, depth: number): Tree {
  const service = withLongBuild(written);
  const parent = valueAt(service, 'extends');
  if (!parent) return service;
  if (depth >= limits.includeDepth)
    throw inputError('these services extend each other', parent.span);
  const other = textOf(valueAt(parent, 'file'));
  const home = other === undefined ? file : interpolated(open(other, parent.span, depth), job);
  const name = textOf(parent) ?? textOf(valueAt(parent, 'service')) ?? '';
  const base = valueAt(valueAt(home, 'services'), name);
  if (!base) throw inputError(`there is no service ${quoted(name)} to extend`, parent.span);
  return merged(extended(base, home, job, depth + 1), service);
}

/** Makes a map of `build: FOLDER`, and of each list of `NAME=VALUE` in it, so that they merge. */
function withLongBuild(service: Tree): Tree {
  const build = valueAt(service, 'build');
  if (!build || build.kind === 'list' || service.kind !== 'map') return service;
  const { span } = build;
  const short = [{ key: 'context', keySpan: span, value: build }];
  const entries = (build.kind === 'map' ? build.entries : short).map((entry) =>
    /^(args|labels|additional_contexts)$/.test(entry.key)
      ? { ...entry, value: asMap(entry.value) }
      : entry,
  );
  return {
    ...service,
    entries: service.entries.map((entry) =>
      entry.key === 'build' ? { ...entry, value: { kind: 'map', entries, span } } : entry,
    ),
  };
}

function asMap(tree: Tree): Tree {
  const entries = pairsOf(tree).map(({ name, value, span }) => ({
    key: name,
    keySpan: span,
    value: { ...scalar(value ?? '', span), isNull: value === undefined },
  }));
  return { kind: 'map', entries, span: tree.span };
}

function merged(base: Tree, own: Tree): Tree {
  if (base.kind === 'list' && own.kind === 'list') {
    return { ...own, items: [...base.items, ...own.items] };
  }
  if (base.kind !== 'map' || own.kind !== 'map') return own;
  const inherited = base.entries.filter(({ key }) => !entryOf(own, key));
  const entries = own.entries.map((entry): Entry => {
    const earlier = entryOf(base, entry.key);
    return earlier ? { ...entry, value: merged(earlier.value, entry.value) } : entry;
  });
  return { ...own, entries: [...inherited, ...entries] };
}
