// The projects in a repository that a runtime can build.
import path from 'node:path';
import { escapeRegExp } from '../dockerfile/glob.js';
import { printDockerfile } from '../dockerfile/print.js';
import { diagnostic } from '../errors/diagnostic.js';
import { spanOfText } from '../errors/location.js';
import { Problems } from '../errors/problems.js';
import { findBuildFile } from '../plan/build-file.js';
import { runtimeOfProject } from '../runtimes/detect.js';
import { denoManifests } from '../runtimes/languages/deno.js';
import { mainPackages } from '../runtimes/languages/go.js';
import { startableMembers } from '../runtimes/languages/node.js';
import { workspacesOf } from '../runtimes/languages/packages.js';
import { pythonManifests } from '../runtimes/languages/python.js';
import { rustBinaries } from '../runtimes/languages/rust.js';
import { writtenFolder } from '../runtimes/languages/static.js';
import { openProject, type Project } from '../runtimes/project.js';
import { runtimeRecipe } from '../runtimes/recipe.js';
import { wasmRecipe } from '../runtimes/wasm/recipe.js';
import { variantOf } from './build-files.js';
import { type Finding, isInside } from './finding.js';
import { namesFor, projectFolder } from './names.js';
import type { Folder } from './repository.js';

const manifests = [
  ...['package.json', 'go.mod', 'go.work', 'Cargo.toml', 'asconfig.json'],
  ...denoManifests,
  ...pythonManifests,
];

/** `built` are the build files and the declared images: what they already build is left to them. */
export function findServices(
  root: string,
  folders: readonly Folder[],
  built: readonly Finding[],
): Finding[] {
  const homes = new Set(built.flatMap((image) => homesOf(root, image)));
  const projects: string[] = [];
  const members = new Set<string>();
  return folders.flatMap(({ path: folder, files }) => {
    const hasManifest = files.some((name) => manifests.includes(name));
    // Without a manifest, an index.html or a main.py inside a project is just a part of it.
    const isPart = !hasManifest && projects.some((outer) => isInside(folder, outer));
    if (isPart || members.has(folder)) return [];
    const project = openProject(folder);
    // A site in site/ or www/ is found there, and does not make a project of the folder around it.
    const isAround = /^(dist|site|www)$/.test(writtenFolder(project) ?? '');
    if (isAround && !hasManifest && runtimeOfProject(project) === 'static') return [];
    const problems = new Problems();
    const found = problems.attempt(() => {
      const runtime = runtimeOfProject(project);
      const services = runtime === undefined ? [] : servicesIn(root, project, runtime);
      for (const member of membersOf(project)) members.add(path.join(folder, member));
      return [...services, ...sitesAmongMembers(root, project)];
    }) ?? [{ names: namesFor(root, folder), context: folder, obstacle: problems.all[0] }];
    if (homes.has(folder) || found.some(({ obstacle }) => !obstacle)) projects.push(folder);
    return found.filter(
      (service) =>
        !homes.has(path.join(folder, service.main ?? '.')) &&
        !built.some((image) => builds(image, service)),
    );
  });
}

/** The folders whose project an image is taken to build. */
function homesOf(root: string, { file, context, main = '.', declared }: Finding): string[] {
  if (!file) return [path.join(context, main)];
  const folder = path.dirname(file);
  // hack/lint.Dockerfile uses the project around it, but does not make its image.
  const isMain = declared !== undefined || variantOf(file) === undefined;
  return isMain
    ? [folder, projectFolder(root, folder), ...(declared && context !== root ? [context] : [])]
    : [folder];
}

/** Whether an image is named for a service, or its build speaks of that program. */
function builds(image: Finding, { names, context, main }: Finding): boolean {
  if (image.names[0] === names[0] && (image.declared || image.context === context)) return true;
  if (!image.dockerfile || image.context !== context || main === undefined) return false;
  const args = Object.values(image.declared?.entry.build_args ?? {});
  const program = new RegExp(`(?<![\\w-])${escapeRegExp(main.replace(/^\.\//, ''))}(?![\\w/-])`);
  return (
    main !== '.' && [printDockerfile(image.dockerfile), ...args].some((text) => program.test(text))
  );
}

/** The folders that build only as a part of this project. */
function membersOf(project: Project): string[] {
  const patterns = project.toml('Cargo.toml').at('workspace', 'members').texts;
  const files = project.find([
    ...patterns.map((pattern) => `${pattern}/Cargo.toml`),
    ...(project.has('go.work') ? ['*/**/go.mod'] : []),
  ]);
  return [...workspacesOf(project), ...files.map((file) => path.dirname(file))];
}

/** A workspace's sites are built by their own scripts, which no template runs. So they are named. */
function sitesAmongMembers(root: string, project: Project): Finding[] {
  const started = startableMembers(project);
  return workspacesOf(project).flatMap((member) => {
    const context = path.join(project.root, member);
    if (
      started.includes(member) ||
      findBuildFile(context) ||
      runtimeOfProject(openProject(context)) !== 'static'
    )
      return [];
    const hint = `with a "build" script at the workspace's root, add an image with "runtime: static" and "main: ${member}/dist"`;
    const obstacle = diagnostic('error', 'it is a site in a workspace', undefined, hint);
    return [{ names: namesFor(root, context), context, obstacle }];
  });
}

/** One finding for each program of a project. */
export function servicesIn(root: string, project: Project, runtime: string): Finding[] {
  return programsOf(project, runtime).map((main) => {
    const { root: context } = project;
    const names = namesFor(root, context, main === '.' ? '' : path.basename(main ?? ''));
    const problems = new Problems();
    const span = spanOfText('command line', runtime);
    const request = { runtime, project, main, span, templates: undefined, image: undefined };
    problems.attempt(() =>
      runtime === 'wasm'
        ? wasmRecipe({ ...request, context, name: 'app' }, problems)
        : runtimeRecipe(request, problems),
    );
    const fault = problems.all.find(({ severity }) => severity === 'error');
    // Nobody typed the runtime's name, so that is no place to show.
    const isPlaced = fault?.file !== span.file.path;
    const obstacle =
      !fault || isPlaced ? fault : diagnostic('error', fault.message, undefined, fault.hint);
    return { names, context, runtime, main, obstacle };
  });
}

/** The value of `main` for each program; undefined where the project is the program. */
function programsOf(project: Project, runtime: string): (string | undefined)[] {
  if (runtime === 'go' || runtime === 'rust') {
    const programs =
      runtime === 'go'
        ? [...mainPackages(project).keys()]
        : rustBinaries(project).map(({ name }) => name);
    return programs.length === 1 && !project.toml('Cargo.toml').at('workspace').exists
      ? [undefined]
      : programs;
  }
  if (!/^(node|bun)/.test(runtime)) return [undefined];
  const members = startableMembers(project);
  if (members.length > 0) return members;
  const manifest = project.json('package.json');
  const isPublished = ['exports', 'types', 'files'].some((key) => manifest.at(key).exists);
  return isPublished && !manifest.at('scripts', 'start').exists ? [] : [undefined];
}
