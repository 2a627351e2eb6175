import path from 'node:path';
import { inputError } from '../../errors/errors.js';
import { type SourceFile, shortPath } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import type { Tree } from '../../source/tree.js';
import { parseYamlDocuments } from '../../source/yaml.js';
import { readBake } from './bake.js';
import { resolveBake } from './bake-file.js';
import { printHint } from './bake-program.js';
import { readCompose } from './compose.js';
import { folderOf, pairsOf, valueAt } from './data.js';
import { type Build, type Import, leaveOutUnread } from './job.js';
import { isSkaffold, readSkaffold } from './skaffold.js';

/** The builds of a file in any of the formats. */
export async function readBuilds(source: SourceFile, job: Import): Promise<Build[]> {
  const builds = await buildsIn(source, job);
  job.problems.throwIfAny();
  leaveOutUnread(job, builds);
  return builds;
}

async function buildsIn(source: SourceFile, job: Import): Promise<Build[]> {
  const name = quoted(shortPath(source.path));
  if (source.text.trim() === '') throw inputError(`${name} is empty`);
  if (path.extname(source.path).toLowerCase() === '.hcl') return resolveBake(source, job);
  const documents = parseYamlDocuments(source, job.problems) ?? [];
  job.problems.throwIfAny();
  if (documents.some(isSkaffold)) return readSkaffold(documents, job);
  const [tree] = documents;
  if (tree && valueAt(tree, 'target')) {
    if (isResolved(tree)) return readBake(tree, folderOf(tree), job);
    if (path.extname(source.path) === '.json') return resolveBake(source, job);
    throw inputError(`${name} has variables that bake must resolve`, undefined, printHint);
  }
  if (documents.some((one) => valueAt(one, 'services') || valueAt(one, 'include'))) {
    return readCompose(documents, job);
  }
  throw inputError(
    `${name} has neither Compose's "services", bake's "target" nor Skaffold's "apiVersion"`,
    undefined,
    'a bake file in HCL needs a name that ends in .hcl',
  );
}

function isResolved(bake: Tree): boolean {
  const targets = valueAt(bake, 'target');
  const isDerived = pairsOf(targets).some(({ name }) =>
    ['inherits', 'matrix'].some((key) => valueAt(valueAt(targets, name), key)),
  );
  return !isDerived && !valueAt(bake, 'variable') && !valueAt(bake, 'function');
}
