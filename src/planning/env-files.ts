// What `--since` makes of env files.
import { constants, copyFileSync, existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { answer, type Comparison, hasChanged } from '../git/changes.js';
import type { Plan } from '../plan/model.js';
import type { Trees } from './trees.js';

const filesOf = (plan: Plan): string[] => plan.run.values.env_file.map((file) => file.path);

/**
 * An env file that git ignores is a part of the environment, so `planEarlier` sees today's. It is
 * taken away again, since a step that copies such a file must still count as changed.
 */
export async function withIgnoredEnvFiles(
  plan: Plan,
  trees: Trees,
  planEarlier: () => Promise<Plan>,
): Promise<Plan> {
  const lent: string[] = [];
  for (const file of filesOf(plan)) {
    const place = trees.inCopy(file);
    const isIgnored = (await answer(plan.pipeline.directory, ['check-ignore', file])) !== undefined;
    if (!isIgnored || !existsSync(file) || existsSync(place)) continue;
    if (!existsSync(path.dirname(place))) continue;
    copyFileSync(file, place, constants.COPYFILE_EXCL);
    lent.push(place);
  }
  try {
    return await planEarlier();
  } finally {
    for (const place of lent) rmSync(place);
  }
}

/** Both plans read today's copy of a file that the command line names, which hides its changes. */
export function hidesEnvChange(plan: Plan, earlier: Plan, comparison: Comparison): boolean {
  return filesOf(plan).some(
    (file) =>
      filesOf(earlier).includes(file) &&
      hasChanged(comparison, path.relative(comparison.root, file)),
  );
}
