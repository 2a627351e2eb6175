// The `build` sections of a Compose file.
import path from 'node:path';
import { readDockerfile } from '../../dockerfile/parse.js';
import { shortPath } from '../../errors/location.js';
import { listed, quoted } from '../../errors/printable.js';
import { Problems } from '../../errors/problems.js';
import { firstFile, readSource } from '../../source/file.js';
import { entriesOf, type Tree } from '../../source/tree.js';
import type { ImageEntry } from '../documents.js';
import { folderOf, type Service, servicesOf } from './compose-services.js';
import {
  contextsOf,
  flagAt,
  type Images,
  type Import,
  itemsAt,
  leaveOut,
  leaveOutRest,
  leaveOutWhole,
  movedPath,
  networkOf,
  pairsOf,
  placesOf,
  sshOf,
  textOf,
  textsAt,
  valueAt,
} from './job.js';

const carried = [
  ...['context', 'dockerfile', 'target', 'tags', 'args', 'labels', 'additional_contexts'],
  ...['platforms', 'secrets', 'ssh', 'no_cache', 'pull', 'network', 'shm_size', 'ulimits'],
  'extra_hosts',
];

export function readCompose(file: Tree, job: Import): Images {
  const services = servicesOf(file, job);
  const builds = services.flatMap((service) => {
    const build = valueAt(service.tree, 'build');
    return build && !leaveOutWhole(job, service.name, build) ? [{ service, build }] : [];
  });
  const names = new Set(builds.map(({ service }) => service.name));
  const folder = path.basename(folderOf(file)).toLowerCase();
  const project =
    textOf(valueAt(services.at(-1)?.file, 'name')) ?? folder.replace(/[^\w-]|^[_-]+/g, '');
  const owners = new Set<string>();
  const images: Images = new Map();
  for (const { service, build } of builds) {
    const { name, tree } = service;
    const image = textOf(valueAt(tree, 'image')) ?? `${project}-${name.toLowerCase()}`;
    // Services often share one image, and each repeats how it is built.
    const tags = [...new Set([image, ...textsAt(build, 'tags')])].filter((tag) => {
      if (!owners.has(tag)) return owners.add(tag);
      return leaveOut(
        job,
        `the tag ${quoted(tag)} of ${quoted(name)}`,
        tree.span,
        'another image has it',
      );
    });
    images.set(name, imageOf(service, build, tags, names, job));
  }
  reportNeighbours(file, images, job);
  return images;
}

function imageOf(
  service: Service,
  build: Tree,
  tags: readonly string[],
  built: ReadonlySet<string>,
  job: Import,
): ImageEntry {
  const { name, tree } = service;
  leaveOutRest(job, name, entriesOf(build, '"build"', job.problems), carried);
  const base = folderOf(valueAt(build, 'context') ?? build);
  const places = placesOf(job, base, build);
  const pairsAt = (key: string) => pairsOf(valueAt(build, key));
  const platforms = textsAt(build, 'platforms');
  const args = pairsAt('args').map(({ name, value }) => [
    name,
    value ??
      `\${env.${name}:-${defaultOf(path.resolve(job.destination, String(places.file)), name)}}`,
  ]);
  return {
    ...places,
    target: textOf(valueAt(build, 'target')),
    tags,
    depends_on: pairsOf(valueAt(tree, 'depends_on'))
      .map((pair) => pair.name)
      .filter((other, index, all) => built.has(other) && all.indexOf(other) === index),
    contexts: contextsOf(job, base, pairsAt('additional_contexts'), 'service:', built),
    build_args: Object.fromEntries(args),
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

/** An argument without a value is the environment's, or else the Dockerfile's own default. */
function defaultOf(file: string, name: string): string {
  const problems = new Problems();
  const { args = [], stages = [] } =
    problems.attempt(() => readDockerfile(readSource(file), problems)) ?? {};
  const value = [...args, ...stages.flatMap((stage) => stage.instructions)]
    .flatMap((instruction) => (instruction.keyword === 'ARG' ? instruction.pairs : []))
    .find((pair) => pair.name === name && pair.value !== undefined)?.value;
  return /^(["']?)([^"'$\\{}]*)\1$/.exec(value ?? '')?.[2] ?? '';
}

function secretOf(item: Tree, { file }: Service, job: Import): ImageEntry | undefined {
  const source = textOf(item) ?? textOf(valueAt(item, 'source')) ?? '';
  const id = textOf(valueAt(item, 'target')) ?? source;
  const secret = valueAt(valueAt(file, 'secrets'), source);
  const src = textOf(valueAt(secret, 'file'));
  const env = textOf(valueAt(secret, 'environment'));
  if (src) return { id, src: movedPath(job, folderOf(file), src) };
  if (env) return { id, env };
  return leaveOut(job, `the secret ${quoted(source)}`, item.span, 'it needs a file or a variable');
}

function ulimitsOf(limits: Tree | undefined): string[] {
  return (limits?.kind === 'map' ? limits.entries : []).map(({ key, value }) => {
    const both = ['soft', 'hard'].flatMap((kind) => textOf(valueAt(value, kind)) ?? []);
    return `${key}=${textOf(value) ?? both.join(':')}`;
  });
}

/** Compose also reads the files beside its own. Values from .env may be secret, so none is copied. */
function reportNeighbours(file: Tree, images: Images, { problems }: Import): void {
  const { dir, name } = path.parse(path.resolve(file.span.file.path));
  const override = firstFile(dir, [`${name}.override.yaml`, `${name}.override.yml`]);
  if (override) {
    const hint = 'to merge it: docker compose config --no-interpolate | zpipe import -';
    problems.warn(`not carried over: ${quoted(shortPath(override))}`, undefined, hint);
  }
  const dotenv = firstFile(dir, ['.env']);
  const written = JSON.stringify([...images.values()]);
  const used = [...(dotenv ? readSource(dotenv).text : '').matchAll(/^(?:export +)?(\w+) *=/gm)]
    .map(([, variable = '']) => variable)
    .filter((variable) => written.includes(`\${env.${variable}:`));
  if (used.length > 0) {
    const hint = 'zpipe does not read .env: export them, or move them to "vars"';
    problems.warn(
      `not carried over: the values of ${listed(used, 'and')} in .env`,
      undefined,
      hint,
    );
  }
}
