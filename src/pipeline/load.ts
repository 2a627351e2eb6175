import type { Problems } from '../errors/problems.js';
import { confinementAt } from '../script/confinement.js';
import { readSource } from '../source/file.js';
import type { Tree } from '../source/tree.js';
import { parseYaml } from '../source/yaml.js';
import type { Pipeline, Surroundings, Wanted } from './model.js';
import { readPipeline } from './read.js';

/** Reads one pipeline file, without what it includes. */
export async function loadPipelineFile(
  wanted: Wanted,
  surroundings: Surroundings,
  problems: Problems,
): Promise<Pipeline | undefined> {
  try {
    const tree = /\.m?[jt]s$/.test(wanted.file)
      ? await (await import('./scripted.js')).scriptedTree(wanted, surroundings)
      : yamlTree(wanted, problems);
    if (!tree) return undefined;
    const confinement = confinementAt(tree.span) ?? confinementAt(wanted.includedBy?.span);
    if (confinement?.admit(tree, problems) === false) return undefined;
    return readPipeline(tree, wanted.file, problems);
  } catch (error) {
    problems.absorb(error);
    return undefined;
  }
}

function yamlTree({ file, includedBy }: Wanted, problems: Problems): Tree | undefined {
  confinementAt(includedBy?.span)?.requirePath(file, includedBy?.span);
  return parseYaml(readSource(file, includedBy?.span), problems);
}
