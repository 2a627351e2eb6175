import path from 'node:path';
import type { Output } from '../config/values.js';
import { nativePlatform } from '../dockerfile/platform.js';
import { argumentsOf, StageVariables } from '../dockerfile/variables.js';
import type { FileNode } from '../files/node.js';
import { bytesOf } from '../files/read.js';
import { exactly } from '../files/sources.js';
import type { Image } from '../plan/model.js';
import { type Artifact, artifactOf } from '../wasm/artifact.js';

/** Outputs that an image has without asking: a WASM build's `.wasm` file. */
export function impliedOutputs(image: Image): Output[] {
  const output = resultOf(image);
  return output === undefined ? [] : [{ type: 'files', dest: path.dirname(output) }];
}

/** For an image that is published as an artifact and not as a container image: makes that of its files. */
export function artifactMaker(image: Image): ((root: FileNode) => Promise<Artifact>) | undefined {
  const output = resultOf(image);
  if (output === undefined) return undefined;
  return async (root) => {
    const name = path.basename(output);
    return artifactOf(await bytesOf(exactly({ root }, name).node), name, annotationsOf(image));
  };
}

/** An earlier stage, which `target` may ask for, is a container image like any other. */
function resultOf({ recipe, target }: Image): string | undefined {
  return target === recipe.dockerfile.stages.at(-1) ? recipe.wasm?.output : undefined;
}

/** An artifact has no labels, so they join its annotations. */
function annotationsOf({ recipe, target, options }: Image): Record<string, string> {
  const args = argumentsOf(recipe.dockerfile, options.build_args, nativePlatform);
  const variables = new StageVariables(args, []);
  const labels = target.instructions.flatMap((instruction) => {
    variables.follow(instruction);
    const expand = (word = ''): string => variables.expand(word, instruction.span);
    const pairs = instruction.keyword === 'LABEL' ? instruction.pairs : [];
    return pairs.map(({ name, value }) => [expand(name), expand(value)]);
  });
  return { ...Object.fromEntries(labels), ...options.labels, ...options.annotations };
}
