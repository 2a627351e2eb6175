// The artifacts of a Skaffold file, and of the files that it requires.
import path from 'node:path';
import { escapeDollars } from '../../dockerfile/quote.js';
import { parseReference } from '../../dockerfile/reference.js';
import { quoted } from '../../errors/printable.js';
import { strictly } from '../../errors/problems.js';
import { isDirectory, isFile, readSource } from '../../source/file.js';
import type { Tree } from '../../source/tree.js';
import { parseYamlDocuments } from '../../source/yaml.js';
import { imageName } from '../documents.js';
import { folderOf, itemsAt, textOf, textsAt, valueAt } from './data.js';
import { type Build, type Import, leaveOut } from './job.js';
import { artifactOf } from './skaffold-artifacts.js';
import { versionOf } from './skaffold-tags.js';

export function isSkaffold(document: Tree): boolean {
  return textOf(valueAt(document, 'apiVersion'))?.startsWith('skaffold/') ?? false;
}

export function readSkaffold(documents: readonly Tree[], job: Import): Build[] {
  const configs = withRequired(documents, job);
  const envFile = configs[0] && path.join(folderOf(configs[0]), 'skaffold.env');
  if (envFile && isFile(envFile)) job.preview.addEnvFile(envFile);
  const artifacts = configs.flatMap((config) => {
    leaveOutProfiles(config, job);
    return itemsAt(valueAt(config, 'build'), 'artifacts').flatMap((tree) => {
      const image = textOf(valueAt(tree, 'image'))?.replace(/^ko:\/\//, '');
      if (image) return [{ config, tree, image }];
      job.problems.error('an artifact needs an "image"', tree.span);
      return [];
    });
  });
  const names = namesOf(artifacts.map(({ image }) => image));
  const built = artifacts.flatMap((artifact) => {
    const name = names.get(artifact.image) ?? artifact.image;
    const made = artifactOf(artifact.tree, name, job);
    return made ? [{ ...artifact, ...made, name }] : [];
  });
  return built.map(({ config, tree, image, name, entry, unread }) => {
    const required = itemsAt(tree, 'requires').flatMap((item) => {
      const wanted = textOf(valueAt(item, 'image'));
      const parent = built.find((other) => other.image === wanted);
      if (parent) return [{ ...parent, alias: textOf(valueAt(item, 'alias')) ?? parent.image }];
      return (
        leaveOut(
          job,
          `a required image of ${quoted(name)}`,
          item.span,
          'it is not among those that are built',
        ) ?? []
      );
    });
    const build = valueAt(config, 'build');
    const platforms = textsAt(tree, 'platforms');
    const group = textOf(valueAt(valueAt(config, 'metadata'), 'name'));
    const isGroup = group !== undefined && configs.length > 1;
    const own = {
      ...entry,
      tags: [tagOf(image, versionOf(valueAt(build, 'tagPolicy'), job), job)],
      groups: isGroup ? [imageName(group)] : [],
      depends_on: required.map((parent) => parent.name),
      // Skaffold hands a required image over in a build argument.
      build_args: {
        ...Object.fromEntries(
          required.map((parent) => [parent.alias, escapeDollars(parent.image)]),
        ),
        ...entry.build_args,
      },
      contexts: Object.fromEntries(
        required.map((parent) => [parent.image, `image:${parent.name}`]),
      ),
      platforms: (platforms.length > 0 ? platforms : textsAt(build, 'platforms')).map(
        escapeDollars,
      ),
    };
    return { name, span: tree.span, entry: own, unread };
  });
}

/** The configs of a file, and those of the local files that they require. */
function withRequired(documents: readonly Tree[], job: Import): Tree[] {
  const keyOf = ({ span }: Tree): string => `${path.resolve(span.file.path)}:${span.start}`;
  const configs = new Map(documents.filter(isSkaffold).map((config) => [keyOf(config), config]));
  for (const config of configs.values()) {
    for (const item of itemsAt(config, 'requires')) {
      const place = textOf(valueAt(item, 'path'));
      if (valueAt(item, 'git') || valueAt(item, 'googleCloudStorage') || place?.includes('://')) {
        leaveOut(job, 'a config from outside the repository', item.span);
        continue;
      }
      const [profile] = itemsAt(item, 'activeProfiles');
      if (profile) leaveOut(job, 'the profiles of a required config', profile.span);
      if (place === undefined) continue;
      const target = path.resolve(folderOf(config), place);
      const file = isDirectory(target) ? path.join(target, 'skaffold.yaml') : target;
      const all = strictly((problems) => parseYamlDocuments(readSource(file, item.span), problems));
      const chosen = textsAt(item, 'configs');
      for (const other of all.filter(isSkaffold)) {
        const name = textOf(valueAt(valueAt(other, 'metadata'), 'name'));
        const isChosen = chosen.length === 0 || chosen.some((one) => one === name);
        if (isChosen && !configs.has(keyOf(other))) configs.set(keyOf(other), other);
      }
    }
  }
  return [...configs.values()];
}

function leaveOutProfiles(config: Tree, job: Import): void {
  for (const profile of itemsAt(config, 'profiles')) {
    const patched = itemsAt(profile, 'patches').flatMap((patch) => textsAt(patch, 'path'));
    const changesImages = ['artifacts', 'tagPolicy', 'platforms'].some(
      (key) =>
        valueAt(valueAt(profile, 'build'), key) ||
        patched.some((one) => one.startsWith(`/build/${key}`)),
    );
    const name = valueAt(profile, 'name');
    if (!changesImages || name?.kind !== 'scalar') continue;
    leaveOut(job, `the profile ${quoted(name.text)}`, name.span, 'write it under "profiles"');
  }
}

/** The last part of each image's name, or all of it where two end alike. */
function namesOf(images: readonly string[]): Map<string, string> {
  const last = (image: string): string =>
    imageName(path.posix.basename(parseReference(image).path));
  const isShared = (image: string): boolean =>
    images.some((other) => other !== image && last(other) === last(image));
  return new Map(images.map((image) => [image, isShared(image) ? imageName(image) : last(image)]));
}

/** The first tag policy becomes the variable VERSION, and the default repository REGISTRY. */
function tagOf(image: string, version: string, { preview: { vars } }: Import): string {
  const isBare = !image.includes('/');
  if (isBare) vars.set('REGISTRY', '${env.SKAFFOLD_DEFAULT_REPO:-localhost}');
  const repository = `${isBare ? '${REGISTRY}/' : ''}${escapeDollars(image)}`;
  if (parseReference(image).tag !== undefined) return repository;
  if (!vars.has('VERSION')) vars.set('VERSION', version);
  return `${repository}:${vars.get('VERSION') === version ? '${VERSION}' : version}`;
}
