import path from 'node:path';
import { Problems } from '../errors/problems.js';
import type { Git } from '../script/api.js';
import { Confinement, confinementAt } from '../script/confinement.js';
import { runScript } from '../script/run.js';
import { readSource } from '../source/file.js';
import type { Scalar, Tree } from '../source/tree.js';
import { withEnvFiles } from './env-files.js';
import type { GitFacts, Pipeline, Surroundings, Wanted } from './model.js';
import { readPipeline } from './read.js';
import { Variables } from './variables.js';

/** Runs a pipeline script. Its project is its own folder, and that of the pipeline it is part of. */
export async function scriptedTree(
  { file, includedBy }: Wanted,
  surroundings: Surroundings,
): Promise<Tree> {
  const { allowEnv = [], allowRead = [], env, profiles } = surroundings;
  const directory = includedBy?.root.directory ?? path.dirname(file);
  const confinement =
    confinementAt(includedBy?.span) ??
    new Confinement([directory, path.dirname(file), ...allowRead], allowEnv);
  confinement.requirePath(file, includedBy?.span);
  return runScript(readSource(file, includedBy?.span), {
    confinement,
    env,
    profiles,
    git: () => gitForScript(surroundings.git(directory)),
    log: surroundings.log ?? ((line) => process.stderr.write(`${line}\n`)),
    variable: (name, written) => {
      const problems = new Problems();
      confinement.admit(written, problems);
      const own = readPipeline(written, file, problems);
      problems.throwIfAny();
      return variableIn(name, { ...own, directory }, includedBy?.root, surroundings);
    },
  });
}

function gitForScript(facts: GitFacts | undefined): Git | undefined {
  if (!facts) return undefined;
  const { sha, short, branch, slug, tag, version, major, minor, pr } = facts;
  return { sha, short, branch, slug, tag, version, major, minor, pr };
}

/** What `${NAME}` would be if the script ended here. */
function variableIn(
  name: Scalar,
  own: Pipeline,
  includer: Pipeline | undefined,
  surroundings: Surroundings,
): string | undefined {
  if (Object.hasOwn(surroundings.vars, name.text)) return surroundings.vars[name.text];
  const files = includer ? [own, includer] : [own];
  const chosen = surroundings.profiles.flatMap((profile) =>
    files.flatMap(({ profiles }) => profiles.get(profile) ?? []),
  );
  const vars = new Map([...files, ...chosen].flatMap((scope) => [...scope.vars]));
  if (!vars.has(name.text)) return undefined;
  const around = includer ? surroundings : withEnvFiles(own, surroundings, [], new Problems());
  const variables = new Variables({ ...own, vars, profiles: new Map() }, around);
  return variables.expand({ ...name, text: `\${${name.text}}` });
}
