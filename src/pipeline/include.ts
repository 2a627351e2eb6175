import { realpathSync } from 'node:fs';
import path from 'node:path';
import { imageOptions } from '../config/options.js';
import { optionIn } from '../config/settings.js';
import { placeOf, shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { confinementAt } from '../script/confinement.js';
import { isFile } from '../source/file.js';
import { limits } from '../source/limits.js';
import { noteGlob } from '../source/looks.js';
import type { Scalar } from '../source/tree.js';
import { loadPipelineFile } from './load.js';
import type { Declaration, Pipeline, Profile, Surroundings } from './model.js';
import { Variables } from './variables.js';

/** The pipeline with all that it includes merged in. A file that is named twice counts once. */
export async function withIncludes(
  root: Pipeline,
  surroundings: Surroundings,
  problems: Problems,
): Promise<Pipeline> {
  const seen = new Set<string>();
  const visit = async (pipeline: Pipeline, outer: readonly Pipeline[]): Promise<Pipeline> => {
    const chain = [...outer, pipeline];
    const vars = new Map(chain.toReversed().flatMap((one) => [...one.vars]));
    const variables = new Variables({ ...root, vars }, surroundings);
    const parts: Pipeline[] = [];
    for (const written of pipeline.includes) {
      const pattern = problems.attempt(() => variables.expand(written));
      if (pattern === undefined) continue;
      const isPath = !/[*?[{]/.test(pattern) || isFile(path.resolve(pipeline.directory, pattern));
      const files = isPath
        ? [path.resolve(pipeline.directory, pattern)]
        : await matches(pattern, pipeline, written, problems);
      for (const file of files) {
        const real = realPathOf(file);
        const loopsAt = chain.findIndex((one) => realPathOf(one.file) === real);
        if (loopsAt >= 0 && isPath) {
          const loop = [...chain.slice(loopsAt).map((one) => one.file), file].map(shortPath);
          problems.error(`files include each other: ${loop.join(' -> ')}`, written.span);
        } else if (chain.length > limits.includeDepth) {
          const message = `includes nest deeper than the limit of ${limits.includeDepth}`;
          problems.error(message, written.span);
        } else if (loopsAt < 0 && !seen.has(real)) {
          seen.add(real);
          const wanted = { file, includedBy: { root: { ...root, vars }, span: written.span } };
          const included = await loadPipelineFile(wanted, surroundings, problems);
          if (included) parts.push(keepingItsDefaults(await visit(included, chain)));
        }
      }
    }
    return merged([...parts, pipeline], pipeline);
  };
  const whole = await visit(root, []);
  return { ...whole, images: distinct(whole.images, problems) };
}

async function matches(
  pattern: string,
  { directory }: Pipeline,
  written: Scalar,
  problems: Problems,
): Promise<string[]> {
  const { globSync } = await import('tinyglobby');
  const found = noteGlob(directory, [pattern], () =>
    globSync(pattern, {
      cwd: directory,
      absolute: true,
      ignore: ['**/node_modules/**'],
      expandDirectories: false,
    }),
  );
  // An error for each would tell a script what is outside its project.
  const files = found.filter((file) => confinementAt(written.span)?.allows(file) ?? true);
  if (files.length === 0) problems.warn(`no file matches ${quoted(pattern)}`, written.span);
  return files.sort();
}

function realPathOf(file: string): string {
  return isFile(file) ? realpathSync(file) : file;
}

/** A file with images keeps its defaults for those. A file without any is there to share them. */
function keepingItsDefaults(included: Pipeline): Pipeline {
  if (included.images.length === 0) return included;
  const own = included.defaults.filter(({ name }) => optionIn(imageOptions, name));
  return {
    ...included,
    defaults: included.defaults.filter((setting) => !own.includes(setting)),
    images: included.images.map((image) => ({ ...image, defaults: [...own, ...image.defaults] })),
  };
}

/** Later parts are stronger. */
function merged(parts: readonly Pipeline[], includer: Pipeline): Pipeline {
  const join = <T>(a: readonly T[], b: readonly T[]): T[] => [...a, ...b];
  const joinProfiles = (a: Profile, b: Profile): Profile => ({
    vars: new Map([...a.vars, ...b.vars]),
    overrides: join(a.overrides, b.overrides),
  });
  const byName = <T>(
    pick: (part: Pipeline) => ReadonlyMap<string, T>,
    combine: (weaker: T, stronger: T) => T,
  ): Map<string, T> => {
    const all = new Map<string, T>();
    for (const [name, value] of parts.flatMap((part) => [...pick(part)])) {
      const weaker = all.get(name);
      all.set(name, weaker ? combine(weaker, value) : value);
    }
    return all;
  };
  return {
    ...includer,
    vars: new Map(parts.flatMap((part) => [...part.vars])),
    defaults: parts.flatMap((part) => part.defaults),
    runtimes: byName((part) => part.runtimes, join),
    presets: byName((part) => part.presets, join),
    registries: byName((part) => part.registries, join),
    profiles: byName((part) => part.profiles, joinProfiles),
    images: parts.flatMap((part) => part.images),
    includes: [],
  };
}

function distinct(images: readonly Declaration[], problems: Problems): Declaration[] {
  const byName = new Map<string, Declaration>();
  for (const image of images) {
    const first = byName.get(image.name);
    if (!first) byName.set(image.name, image);
    else {
      const hint = `the other is at ${placeOf(first.span)}; rename one`;
      problems.error(`two images are named ${quoted(image.name)}`, image.span, hint);
    }
  }
  return [...byName.values()];
}
