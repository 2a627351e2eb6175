import path from 'node:path';
import type { Diagnostic } from '../../errors/diagnostic.js';
import { inputError } from '../../errors/errors.js';
import { type SourceFile, shortPath } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import { Problems } from '../../errors/problems.js';
import { parseYaml } from '../../source/yaml.js';
import { pipelineText } from '../documents.js';
import { readBake } from './bake.js';
import { readCompose } from './compose.js';
import { folderOf } from './compose-services.js';
import { valueAt } from './job.js';

export interface Imported {
  /** The pipeline; undefined where no build could be carried over. */
  readonly text: string | undefined;
  readonly images: readonly string[];
  readonly leftOut: readonly Diagnostic[];
}

const printHint = 'for a bake file, run: docker buildx bake --print | zpipe import -';

/** Turns a Compose file or bake's JSON into a pipeline that is to lie in `destination`. */
export function importPipeline(source: SourceFile, destination: string): Imported {
  const name = quoted(shortPath(source.path));
  if (path.extname(source.path) === '.hcl')
    throw inputError(`${name} is HCL`, undefined, printHint);
  const problems = new Problems();
  const tree = parseYaml(source, problems);
  problems.throwIfAny();
  const targets = valueAt(tree, 'target');
  if (!tree || !(targets || valueAt(tree, 'services') || valueAt(tree, 'include'))) {
    throw inputError(
      `${name} has neither Compose's "services" nor bake's "target"`,
      undefined,
      printHint,
    );
  }
  const unresolved = valueAt(tree, 'variable') ?? valueAt(tree, 'function');
  if (targets && unresolved) {
    throw inputError(`${name} has variables that bake must resolve`, unresolved.span, printHint);
  }
  const job = { destination, problems };
  const images = targets ? readBake(targets, folderOf(tree), job) : readCompose(tree, job);
  problems.throwIfAny();
  const text = images.size > 0 ? pipelineText(destination, images) : undefined;
  return { text, images: [...images.keys()], leftOut: problems.all };
}
