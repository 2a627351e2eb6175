import { homedir } from 'node:os';
import { stageNames } from '../../dockerfile/stages.js';
import { splitPair } from '../../dockerfile/words.js';
import { Problems } from '../../errors/problems.js';
import { gitFacts } from '../../git/facts.js';
import { withIncludes } from '../../pipeline/include.js';
import type { Pipeline, Surroundings } from '../../pipeline/model.js';
import { openPipeline } from '../../pipeline/open.js';
import { ScopeStack } from '../../pipeline/scopes.js';
import { makePlan } from '../../plan/plan.js';
import type { Line } from './line.js';

export type Kind = 'images' | 'groups' | 'profiles' | 'presets' | 'vars' | 'registries' | 'stages';

/**
 * What the line's pipeline names. This is the first part of planning: it reads no build file, and
 * passes over problems, since a pipeline is often completed before its variables are set.
 */
export async function namesIn({ command, operands, values }: Line, kind: Kind): Promise<string[]> {
  const takesPath = command.registeredArguments[0]?.name() === 'path';
  const target = values.get('file')?.at(-1) ?? (takesPath ? operands[0] : undefined) ?? '.';
  const assignments = (values.get('set') ?? []).map(splitPair);
  const surroundings: Surroundings = {
    vars: Object.fromEntries(assignments.map(([name, value = '']) => [name, value])),
    profiles: (values.get('profile') ?? []).flatMap((list) => list.split(',')),
    env: process.env,
    git: (directory) => gitFacts(directory, process.env),
  };
  const problems = new Problems();
  try {
    const opened = await openPipeline(target.replace(/^~(?=\/)/, homedir), surroundings, problems);
    if (!opened) return [];
    if (kind === 'stages') return await stagesIn(opened, surroundings);
    const pipeline = await withIncludes(opened, surroundings, problems);
    if (kind !== 'images' && kind !== 'groups') return [...pipeline[kind].keys()];
    const scopes = new ScopeStack(pipeline, surroundings, [], problems);
    if (kind === 'groups') {
      const instances = pipeline.images.flatMap((image) => scopes.instances(image));
      return [...new Set(instances.flatMap((one) => scopes.image(one).values.groups))];
    }
    const all = pipeline.images.flatMap((image) => [image, ...scopes.instances(image)]);
    return [...new Set(all.map(({ name }) => name))];
  } catch {
    // Running the command will say what is wrong. A Tab is no place for that.
    return [];
  }
}

/** Only these need the build files, and so a whole plan. */
async function stagesIn(pipeline: Pipeline, surroundings: Surroundings): Promise<string[]> {
  const request = { surroundings, overrides: [], readsContext: false };
  const { images } = await makePlan(pipeline, request, new Problems());
  const recipes = [...images.values()].map(({ recipe }) => recipe);
  return [...new Set(recipes.flatMap(({ dockerfile }) => stageNames(dockerfile.stages)))];
}
