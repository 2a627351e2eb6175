// The Dockerfiles and ZImagefiles that a repository already has.
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { type Dockerfile, flagOf, isTransfer } from '../dockerfile/model.js';
import { mountsOf } from '../dockerfile/mounts.js';
import { readDockerfile } from '../dockerfile/parse.js';
import { Problems } from '../errors/problems.js';
import { findBuildFile, isZImagefile } from '../plan/build-file.js';
import { readSource } from '../source/file.js';
import { parseYaml } from '../source/yaml.js';
import { convertZImage } from '../zimage/convert.js';
import { readZImage } from '../zimage/parse.js';
import { basesOf } from './bases.js';
import { type Finding, isInside } from './finding.js';
import { isTooling, namesFor, projectFolder } from './names.js';
import type { Folder } from './repository.js';

const buildFile =
  /^(?:(.+)\.)?(?:[Dd]ockerfile|Containerfile|ZImagefile)(?:[.-](.+?))??(\.ya?ml)?$/;
const notBuilt =
  /\.((docker|container)ignore|in|j2|jinja|tmpl|template|tpl|bak|orig|md|go|[jt]s|py|rs)$/;

/** The NAME of `Dockerfile.NAME` or `NAME.Dockerfile`. */
export function variantOf(file: string): string | undefined {
  const [, before, after] = buildFile.exec(path.basename(file)) ?? [];
  return before ?? after;
}

export function findBuildFiles(root: string, folder: Folder): Finding[] {
  const files = folder.files.filter((name) => buildFile.test(name) && !notBuilt.test(name));
  return files.flatMap((name) => {
    const file = path.join(folder.path, name);
    // Of the files without a name of their own, a folder builds one.
    if (variantOf(file) === undefined && file !== (findBuildFile(folder.path) ?? file)) return [];
    const problems = new Problems();
    const dockerfile = problems.attempt(() => read(file, problems));
    const bases = dockerfile && problems.attempt(() => basesOf(dockerfile));
    const sources = dockerfile && problems.attempt(() => localSources(dockerfile));
    const context = contextOf(root, folder.path, sources ?? []);
    const obstacle = problems.all.find(({ severity }) => severity === 'error');
    return [{ names: namesOf(root, file, context), context, file, dockerfile, bases, obstacle }];
  });
}

function namesOf(root: string, file: string, context: string): string[] {
  const folder = path.dirname(file);
  const project = projectFolder(root, folder);
  const variant = variantOf(file);
  const isRelease = /^(prod|production|release)$/i.test(variant ?? '') && !findBuildFile(folder);
  const own = variant === undefined || isRelease ? [] : [variant];
  const names = namesFor(root, project, ...own);
  // "dev" says less than "api-dev", and "cuda12" less than "torch-cuda12".
  const outer = path.dirname(project);
  const isPartial =
    own.length > 0
      ? project !== root && isInside(context, project) && variant !== path.basename(project)
      : project !== root &&
        outer !== root &&
        projectFolder(root, outer) === outer &&
        findBuildFile(outer) !== undefined;
  // Where two files of one project want a name, the folder between tells them apart.
  const longer = project === folder ? [] : namesFor(root, folder, ...own).slice(1);
  return [...(isPartial ? names.slice(1) : names), ...longer];
}

function read(file: string, problems: Problems): Dockerfile | undefined {
  const source = readSource(file);
  if (!isZImagefile(file)) return readDockerfile(source, problems);
  const tree = parseYaml(source, problems);
  const image = tree && readZImage(tree, problems);
  if (!image || image.fields.runtime || image.fields.wasm) return undefined;
  return convertZImage(image, problems).dockerfile;
}

/** What COPY, ADD and bind mounts take from the context. */
export function localSources(dockerfile: Dockerfile): string[] {
  const instructions = dockerfile.stages.flatMap((stage) => stage.instructions);
  const copied = instructions
    .filter(isTransfer)
    .filter((transfer) => !flagOf(transfer, 'from'))
    .flatMap((transfer) => transfer.sources);
  const mounted = instructions
    .flatMap((instruction) => mountsOf(instruction, (word) => word))
    .filter((mount) => mount.get('type') === 'bind' && !mount.has('from'))
    .map((mount) => mount.get('source') ?? '.');
  return [...copied, ...mounted]
    .filter((source) => !/\$|^<<|:\/\/|^git@/.test(source))
    .map((source) => path.posix.join('.', source).replace(/(.)\/$/, '$1'));
}

/** The nearest folder, from the file's own up to the root, that has the most of what it copies. */
function contextOf(root: string, folder: string, sources: readonly string[]): string {
  const named = sources.filter((source) => source !== '.');
  const options = { dot: true, onlyFiles: false, expandDirectories: false };
  const score = (cwd: string): number =>
    named.filter((source) => globSync(source, { ...options, cwd }).length > 0).length;
  // A folder such as docker/ holds the files that build the project around it.
  let best = folder;
  while (best !== root && sources.length > 0 && isTooling(best) && score(best) === 0) {
    best = path.dirname(best);
  }
  for (let above = best; above !== root && score(best) < named.length; ) {
    above = path.dirname(above);
    if (score(above) > score(best)) best = above;
  }
  return best;
}
