import type { Override } from '../config/overrides.js';
import { nativePlatform } from '../dockerfile/platform.js';
import { inputError } from '../errors/errors.js';
import { placeOf } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { withEnvFiles } from '../pipeline/env-files.js';
import { withIncludes } from '../pipeline/include.js';
import type { Pipeline, Surroundings } from '../pipeline/model.js';
import { type Instance, ScopeStack } from '../pipeline/scopes.js';
import { limits } from '../source/limits.js';
import { checkOptions } from './checks.js';
import { edgesOf } from './dependencies.js';
import { Drafter } from './drafts.js';
import { unitsOf } from './graph.js';
import { checkInstructions } from './mistakes/instructions.js';
import { FileCheck } from './mistakes/missing-files.js';
import { checkUndeclaredArgs } from './mistakes/undeclared-args.js';
import type { Draft, Outline, Plan } from './model.js';
import { checkOtherTags } from './other-tags.js';
import { arranged } from './select.js';
import { ownersOf } from './sources.js';

export interface PlanRequest {
  readonly surroundings: Surroundings;
  /** The command line's settings, weakest first. */
  readonly overrides: readonly Override[];
  /** False for `zpipe validate`: templates then do not look at the project. */
  readonly readsContext: boolean;
}

/** Plans every image of a pipeline. Throws an InputError with all that is wrong. */
export async function makePlan(
  written: Pipeline,
  { surroundings, overrides, readsContext }: PlanRequest,
  problems: Problems,
): Promise<Plan> {
  const forIncludes = withEnvFiles(written, surroundings, overrides, problems);
  const pipeline = await withIncludes(written, forIncludes, problems);
  // An included file may name env files of its own.
  const forImages =
    written.includes.length === 0
      ? forIncludes
      : withEnvFiles(pipeline, surroundings, overrides, problems);
  const scopes = new ScopeStack(pipeline, forImages, overrides, problems);
  const instances = instancesOf(pipeline, scopes, problems);
  const declared = new Set([...pipeline.images, ...instances].map(({ name }) => name));
  scopes.checkGlobs([...declared]);
  scopes.checkUnused();

  const drafter = new Drafter(scopes, readsContext, problems);
  const drafts: Draft[] = [];
  const outlines: Outline[] = [];
  for (const instance of instances) {
    const own = await drafter.draft(instance);
    drafts.push(...own);
    outlines.push(...(own.length > 0 ? own : [outlineOf(instance, scopes)]));
  }
  const byName = indexed(outlines, problems);
  for (const name of byName.keys()) declared.add(name);
  for (const draft of drafts) checkOptions(draft, problems);

  const owners = ownersOf(outlines, problems);
  const catalogue = { byName, declared, owners };
  const edges = new Map(outlines.map((one) => [one.name, edgesOf(one, catalogue, problems)]));
  checkOtherTags(drafts, owners, problems);
  // These go by all the images together, so one that could not be read would give false alarms.
  if (problems.errorCount === 0) {
    checkUndeclaredArgs(drafts, problems);
    checkInstructions(
      drafts,
      owners,
      readsContext ? undefined : new FileCheck(drafts, (...found) => problems.warn(...found)),
      problems,
    );
  }
  const units = unitsOf(drafts, edges, problems);
  const [run, registries] = [scopes.run(), scopes.registries()];
  scopes.variables.checkGiven(problems);
  problems.throwIfAny();
  return { pipeline, ...arranged(units), owners, run, registries, warnings: problems.all };
}

function instancesOf(pipeline: Pipeline, scopes: ScopeStack, problems: Problems): Instance[] {
  if (pipeline.images.length === 0 && problems.errorCount === 0) {
    problems.error('the pipeline has no images', pipeline.tree.span, 'add one under "images"');
  }
  const instances: Instance[] = [];
  for (const declaration of pipeline.images) {
    instances.push(...scopes.instances(declaration));
    if (instances.length > limits.images) {
      const message = `the pipeline has more than the limit of ${limits.images} images`;
      throw inputError(message, declaration.span, 'split it into several pipelines');
    }
  }
  return instances;
}

/** An image whose build file is at fault still has tags and dependencies to check. */
function outlineOf(instance: Instance, scopes: ScopeStack): Outline {
  const { name, cell, declaration } = instance;
  const resolved = scopes.image(instance);
  const options = resolved.values;
  const platforms = options.platforms.length > 0 ? options.platforms : [nativePlatform];
  const { name: family, span } = declaration;
  return { name, family, cell, span, options, resolved, platforms };
}

/** Images by their own names, and cells by their matrix's too. */
function indexed(drafts: readonly Outline[], problems: Problems): Map<string, Outline[]> {
  const byName = new Map<string, Outline[]>();
  for (const draft of drafts) {
    for (const name of new Set([draft.name, draft.family])) {
      const others = byName.get(name) ?? [];
      const [other] = others;
      if (other && (name === draft.name || name === other.name)) {
        const hint = `the other comes from ${placeOf(other.span)}; rename one`;
        problems.error(`two images are named ${quoted(name)}`, draft.span, hint);
      }
      others.push(draft);
      byName.set(name, others);
    }
  }
  return byName;
}
