// The `build` sections of a Compose file.
import path from 'node:path';
import { shortPath } from '../../errors/location.js';
import { listed, quoted } from '../../errors/printable.js';
import { firstFile } from '../../source/file.js';
import { entriesOf, isExtension, mapText, type Tree } from '../../source/tree.js';
import type { ImageEntry } from '../documents.js';
import { projectOf, type Service } from './compose-services.js';
import { flagAt, folderOf, itemsAt, pairsOf, textOf, textsAt, valueAt } from './data.js';
import { fromInterpolation, projectVariable } from './interpolation.js';
import { type Build, type Import, leaveOut, leaveOutWhole, otherThan } from './job.js';
import { contextsOf, movedPath, networkOf, placesOf, sshOf } from './places.js';

const carried = [
  ...['context', 'dockerfile', 'target', 'tags', 'args', 'labels', 'additional_contexts'],
  ...['platforms', 'secrets', 'ssh', 'no_cache', 'pull', 'network', 'shm_size', 'ulimits'],
  'extra_hosts',
];

export function readCompose(documents: readonly Tree[], job: Import): Build[] {
  const [first] = documents;
  if (!first) return [];
  const { services, envFiles } = projectOf(documents, job);
  addEnvFiles([...envFiles, path.join(folderOf(first), '.env')], job);
  const project = projectName(first, job);
  const rewrite = (tree: Tree): Tree =>
    mapText(tree, ({ text }) => fromInterpolation(text, project, job.preview));
  const builds = services.flatMap(({ name, tree, file }) => {
    const secrets = valueAt(file, 'secrets');
    const service = { name, tree: rewrite(tree), secrets: secrets && rewrite(secrets) };
    const build = valueAt(service.tree, 'build');
    return build && !leaveOutWhole(job, name, build) ? [{ service, build }] : [];
  });
  const names = new Set(builds.map(({ service }) => service.name));
  const hasProfiles = builds.some(({ service }) => valueAt(service.tree, 'profiles'));
  const isRenamed = job.preview.isInEnvFile(projectVariable) || job.preview.env[projectVariable];
  const prefix = isRenamed ? `\${env.${projectVariable}:-${project}}` : project;
  leaveOutOverride(first, job);
  return builds.map(({ service, build }) => {
    const { name, tree } = service;
    const image = textOf(valueAt(tree, 'image')) ?? `${prefix}-${name.toLowerCase()}`;
    const profiles = textsAt(tree, 'profiles');
    const groups = hasProfiles && profiles.length === 0 ? ['default'] : profiles;
    const entry = imageOf(
      service,
      build,
      { tags: [image, ...textsAt(build, 'tags')], groups },
      names,
      job,
    );
    const unread = otherThan(carried, entriesOf(build, '"build"', job.problems));
    // bake reads x-bake. Other extensions mean nothing to any builder.
    const lost = unread.filter(({ key }) => key === 'x-bake' || !isExtension(key));
    return { name, span: tree.span, entry, unread: lost };
  });
}

/** A service whose texts are a pipeline's values, and the secrets of its file. */
type Rewritten = Omit<Service, 'file'> & { readonly secrets: Tree | undefined };

/** The last file is the project's own, which wins in Compose too. */
function addEnvFiles(files: readonly string[], job: Import): void {
  for (const file of files) {
    const changed = job.preview.addEnvFile(file);
    if (changed.length === 0 || file === files.at(-1)) continue;
    const what = `the different values that included projects give ${listed(changed, 'and')}`;
    leaveOut(job, what, undefined, `those of ${quoted(shortPath(file))} hold for all images`);
  }
}

function projectName(file: Tree, job: Import): string {
  const normalized = (name: string): string =>
    name
      .toLowerCase()
      .replace(/[^\w-]/g, '')
      .replace(/^[_-]+/, '');
  const folder = normalized(path.basename(folderOf(file)));
  const name = textOf(valueAt(file, 'name'));
  if (!name) return folder;
  return name.includes('$') ? fromInterpolation(name, undefined, job.preview) : normalized(name);
}

function imageOf(
  service: Rewritten,
  build: Tree,
  naming: Pick<ImageEntry, 'tags' | 'groups'>,
  built: ReadonlySet<string>,
  job: Import,
): ImageEntry {
  const { tree } = service;
  const base = folderOf(valueAt(build, 'context') ?? build);
  const places = placesOf(job, base, build);
  const pairsAt = (key: string) => pairsOf(valueAt(build, key));
  const platforms = textsAt(build, 'platforms');
  const args = pairsAt('args');
  return {
    ...places,
    target: textOf(valueAt(build, 'target')) || undefined,
    ...naming,
    contexts: contextsOf(job, base, pairsAt('additional_contexts'), 'service:', built),
    build_args: Object.fromEntries(
      args.flatMap(({ name, value }) => (value === undefined ? [] : [[name, value]])),
    ),
    env_args: args.filter(({ value }) => value === undefined).map(({ name }) => name),
    labels: Object.fromEntries(pairsAt('labels').map(({ name, value = '' }) => [name, value])),
    platforms: platforms.length > 0 ? platforms : textsAt(tree, 'platform'),
    secrets: itemsAt(build, 'secrets').flatMap((item) => secretOf(item, service, job) ?? []),
    ssh: pairsAt('ssh').map(({ name, value }) => sshOf(job, base, name, value ? [value] : [])),
    no_cache: flagAt(build, 'no_cache'),
    pull: flagAt(build, 'pull'),
    network: networkOf(build),
    extra_hosts: pairsAt('extra_hosts').map(({ name, value }) =>
      (value ? `${name}:${value}` : name).replace(/[[\]]/g, ''),
    ),
    ulimits: ulimitsOf(valueAt(build, 'ulimits')),
    shm_size: textOf(valueAt(build, 'shm_size')),
  };
}

function secretOf(item: Tree, { secrets }: Rewritten, job: Import): object | undefined {
  const source = textOf(item) ?? textOf(valueAt(item, 'source')) ?? '';
  const id = textOf(valueAt(item, 'target')) ?? source;
  const secret = valueAt(secrets, source);
  const src = textOf(valueAt(secret, 'file'));
  const env = textOf(valueAt(secret, 'environment'));
  if (secret && src) return { id, src: movedPath(job, folderOf(secret), src) };
  if (env && job.preview.isInEnvFile(env)) {
    const hint = 'a secret comes from the environment itself: export it';
    leaveOut(job, `the value of ${env} in .env`, item.span, hint);
  }
  if (env) return { id, env };
  return leaveOut(job, `the secret ${quoted(source)}`, item.span, 'it needs a file or a variable');
}

function ulimitsOf(limits: Tree | undefined): string[] {
  return (limits?.kind === 'map' ? limits.entries : []).map(({ key, value }) => {
    const both = ['soft', 'hard'].flatMap((kind) => textOf(valueAt(value, kind)) ?? []);
    return `${key}=${textOf(value) ?? both.join(':')}`;
  });
}

/** An override file mostly holds one developer's settings, which have no place in a release. */
function leaveOutOverride(file: Tree, job: Import): void {
  const { dir, name } = path.parse(path.resolve(file.span.file.path));
  const override = firstFile(dir, [`${name}.override.yaml`, `${name}.override.yml`]);
  if (!override) return;
  const hint = 'to merge it: docker compose config --no-interpolate | zpipe import -';
  leaveOut(job, quoted(shortPath(override)), undefined, hint);
}
