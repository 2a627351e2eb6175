// How a project with a package.json installs its dependencies.
import path from 'node:path';
import { listed } from '../../errors/printable.js';
import { Problems } from '../../errors/problems.js';
import { shellCommand } from '../../source/shell.js';
import { descend, itemsOf } from '../../source/tree.js';
import { parseYaml } from '../../source/yaml.js';
import { copiesOf, type Inquiry } from '../inquiry.js';
import { type Data, insidePath, type Project } from '../project.js';

const lockfiles = {
  npm: ['npm-shrinkwrap.json', 'package-lock.json'],
  pnpm: ['pnpm-lock.yaml'],
  yarn: ['yarn.lock'],
  bun: ['bun.lock', 'bun.lockb'],
};
type Installer = keyof typeof lockfiles;
const installers = Object.keys(lockfiles) as Installer[];

/** These often hold a registry's token. */
const settingsFiles = ['.npmrc', '.yarnrc', '.yarnrc.yml', 'bunfig.toml'];

export function lockedBy(project: Project): Installer[] {
  return installers.filter((name) => project.first(lockfiles[name]));
}

/** The folders of a workspace's members. */
export function workspacesOf(project: Project): string[] {
  const declared = project.json('package.json').at('workspaces');
  const file = { path: 'pnpm-workspace.yaml', text: project.text('pnpm-workspace.yaml') };
  const tree = parseYaml(file, new Problems());
  const patterns = [
    ...declared.texts,
    ...declared.at('packages').texts,
    ...(tree ? itemsOf(descend(tree, ['packages'])) : []).flatMap((item) =>
      item.kind === 'scalar' ? item.text : [],
    ),
  ];
  return project
    .find(patterns.map((pattern) => `${pattern.replace(/\/$/, '')}/package.json`))
    .map((manifest) => path.posix.dirname(manifest))
    .filter((folder) => folder !== '.');
}

export function dependenciesOf(manifest: Data): Map<string, string> {
  return new Map(
    ['dependencies', 'devDependencies', 'optionalDependencies'].flatMap((kind) =>
      manifest.at(kind).keys.map((name) => [name, manifest.at(kind, name).text ?? ''] as const),
    ),
  );
}

/** The facts of templates/parts/install.Dockerfile. `only` rules out every other installer. */
export function installFacts(inquiry: Inquiry, only?: Installer) {
  const { project } = inquiry;
  const manifest = project.json('package.json');
  const [, named, pinned] =
    /^(\w+)@(\d[\w.-]*)/.exec(manifest.at('packageManager').text ?? '') ?? [];
  const installer = only ?? installers.find((name) => name === named) ?? installerByLock(inquiry);
  const lockfile = project.first(lockfiles[installer]);
  const version = (installer === named && pinned) || versionByLock(project, installer);
  const isBerry = installer === 'yarn' && !version.startsWith('1');
  if (
    isBerry &&
    /^[23]/.test(version) &&
    !project.text('.yarnrc.yml').includes('workspace-tools')
  ) {
    inquiry.refuse(
      `Yarn ${version} needs a plugin to leave out development dependencies`,
      'run `yarn plugin import workspace-tools`, or move to Yarn 4',
    );
  }
  if (isBerry && inquiry.secrets.includes('npmrc') && !inquiry.secrets.includes('yarnrc')) {
    inquiry.warn(
      `Yarn ${version} does not read the secret "npmrc", which only serves to install Yarn itself`,
      'put npmRegistryServer and npmAuthToken into a .yarnrc.yml, and give that as the secret "yarnrc"',
    );
  }
  // Bun takes its versions from another installer's lockfile where it has none.
  const locks = lockfile ? [lockfile] : installer === 'bun' ? Object.values(lockfiles).flat() : [];

  const workspaces = workspacesOf(project);
  const manifests = ['.', ...workspaces].map((folder) => path.posix.join(folder, 'package.json'));
  const local = manifests.flatMap((file) => localDependencies(inquiry, file));
  const hooks = manifests.flatMap((file) => installHooks(project.json(file)));
  const settings = project.existing(settingsFiles);
  const inputs = project.existing([
    ...['package.json', ...locks, ...settings],
    ...['pnpm-workspace.yaml', '.pnpmfile.cjs', 'patches', 'prisma'],
    ...['releases', 'plugins', 'patches', 'cache'].map((folder) => `.yarn/${folder}`),
    ...manifests,
    ...local,
  ]);
  // Setting up git hooks needs a development dependency, but no source.
  const needsSource = hooks.some((hook) => !/^husky( install)?$/.test(hook));
  return {
    npm: installer === 'npm',
    pnpm: installer === 'pnpm',
    yarn: installer === 'yarn' && !isBerry,
    yarn_berry: isBerry,
    bun: installer === 'bun',
    installer,
    installer_version: version,
    locked: lockfile !== undefined,
    manifests: needsSource ? ['. ./'] : copiesOf(project, inputs),
    hooks: hooks.length > 0,
    workspaces: workspaces.length > 0,
    member_modules:
      shellCommand(workspaces.map((folder) => `./${folder}/node_modules`)) || undefined,
    settings: settings.filter((file) => file !== 'bunfig.toml').join(' ') || undefined,
  };
}

function installerByLock({ project, refuse }: Inquiry): Installer {
  const found = lockedBy(project);
  if (found.length > 1) {
    refuse(
      `cannot tell how to install: there are lockfiles of ${listed(found, 'and')}`,
      'set "packageManager" in package.json, or delete the lockfile that is out of date',
    );
  }
  return found[0] ?? (project.has('pnpm-workspace.yaml') ? 'pnpm' : 'npm');
}

/** The major version that reads the lockfile's format. */
function versionByLock(project: Project, installer: Installer): string {
  if (installer === 'yarn') return /^__metadata:/m.test(project.text('yarn.lock')) ? '4' : '1';
  if (installer !== 'pnpm') return '1';
  const [, format] = /^lockfileVersion: ['"]?(\d+)/m.exec(project.text('pnpm-lock.yaml')) ?? [];
  return format === '5' ? '7' : format === '6' ? '8' : '10';
}

function installHooks(manifest: Data): string[] {
  const hooks = ['preinstall', 'install', 'postinstall', 'prepare'];
  return hooks.flatMap((name) => manifest.at('scripts', name).text ?? []);
}

/** The folders and archives that a package.json depends on by path. */
function localDependencies({ project, refuse }: Inquiry, file: string): string[] {
  return [...dependenciesOf(project.json(file))].flatMap(([name, range]) => {
    const [, written] = /^(?:file:|link:|portal:|(?=\.\.?\/))(.+)$/.exec(range) ?? [];
    const inside = written && insidePath(path.posix.join(path.posix.dirname(file), written));
    const isOutside = range.startsWith('workspace:')
      ? file === 'package.json' && workspacesOf(project).length === 0
      : written !== undefined && inside === undefined;
    if (isOutside) {
      refuse(
        `the dependency "${name}" lies outside the context`,
        'set "context" to the root of the workspace, and "main" to this package\'s folder',
      );
    }
    return inside ?? [];
  });
}
