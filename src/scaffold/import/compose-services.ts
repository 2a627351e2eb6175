// A Compose file's services, with `include` and `extends` followed.
import path from 'node:path';
import { inputError } from '../../errors/errors.js';
import type { Span } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import { strictly } from '../../errors/problems.js';
import { isFile, readSource } from '../../source/file.js';
import { limits } from '../../source/limits.js';
import { type Entry, entriesOf, entryOf, scalar, type Tree } from '../../source/tree.js';
import { parseYaml } from '../../source/yaml.js';
import { folderOf, itemsAt, pairsOf, textOf, textsAt, valueAt } from './data.js';
import { type Import, leaveOut } from './job.js';

export interface Service {
  readonly name: string;
  /** Its keys, with `build` in its long form. */
  readonly tree: Tree;
  /** The top of the file that declares it. */
  readonly file: Tree;
}

/** A project's services, and the env files that come with the files that it includes. */
interface Project {
  readonly services: readonly Service[];
  readonly envFiles: readonly string[];
}

/** `parts` are laid over each other, as the documents of one file are. */
export function projectOf(parts: readonly Tree[], job: Import, depth = 0): Project {
  const file = parts.map(withLongBuilds).reduce(merged);
  const included = itemsAt(file, 'include').flatMap((item) => {
    const paths = item.kind === 'scalar' ? [item.text] : textsAt(item, 'path');
    const trees = paths.map((name) => open(name, item.span, depth));
    const [first] = trees;
    if (!first) return [];
    const folder = valueAt(item, 'project_directory');
    if (folder) leaveOut(job, '"project_directory"', folder.span, 'check the paths of its images');
    const named = textsAt(item, 'env_file').map((name) => path.resolve(folderOf(item), name));
    const own = named.length > 0 ? named : [path.join(folderOf(first), '.env')].filter(isFile);
    const { services, envFiles } = projectOf(trees, job, depth + 1);
    return { services, envFiles: [...envFiles, ...own] };
  });
  const services = valueAt(file, 'services');
  const own = (services ? entriesOf(services, '"services"', job.problems) : []).map(
    ({ key, value }) => ({ name: key, tree: extended(value, file, 0), file }),
  );
  const byName = new Map<string, Service>();
  for (const service of [...included.flatMap((one) => one.services), ...own]) {
    const earlier = byName.get(service.name);
    const tree = earlier ? merged(earlier.tree, service.tree) : service.tree;
    byName.set(service.name, { ...service, tree });
  }
  return { services: [...byName.values()], envFiles: included.flatMap((one) => one.envFiles) };
}

function open(name: string, namedAt: Span, depth: number): Tree {
  if (depth >= limits.includeDepth) throw inputError('these files refer to each other', namedAt);
  const file = path.resolve(path.dirname(namedAt.file.path), name);
  return strictly((problems) => parseYaml(readSource(file, namedAt), problems));
}

function extended(service: Tree, file: Tree, depth: number): Tree {
  const parent = valueAt(service, 'extends');
  if (!parent) return service;
  if (depth >= limits.includeDepth)
    throw inputError('these services extend each other', parent.span);
  const other = textOf(valueAt(parent, 'file'));
  const home = other === undefined ? file : withLongBuilds(open(other, parent.span, depth));
  const name = textOf(parent) ?? textOf(valueAt(parent, 'service'));
  if (name === undefined) throw inputError('"extends" needs a "service"', parent.span);
  const base = valueAt(valueAt(home, 'services'), name);
  if (!base) throw inputError(`there is no service ${quoted(name)} to extend`, parent.span);
  return merged(extended(base, home, depth + 1), service);
}

function withLongBuilds(file: Tree): Tree {
  const mapValues = (tree: Tree, change: (entry: Entry) => Tree): Tree =>
    tree.kind === 'map'
      ? { ...tree, entries: tree.entries.map((entry) => ({ ...entry, value: change(entry) })) }
      : tree;
  return mapValues(file, ({ key, value }) =>
    key === 'services' ? mapValues(value, (service) => withLongBuild(service.value)) : value,
  );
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
