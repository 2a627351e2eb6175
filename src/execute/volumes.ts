// buildah makes the folder of a VOLUME, and Docker does not. A RUN is first tried as Docker runs it.
// If it then fails over that folder, it gets the folder, so that what built with buildah still does.
import { diffIdsOf, type Snapshot } from '../cache/records.js';
import { BuildError } from '../errors/errors.js';
import { placeOf } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Copier } from '../files/copy.js';
import { Draft } from '../files/draft.js';
import { resolvePath } from '../files/node.js';
import type { RunStep } from '../steps/model.js';
import { writeLayer } from './layer.js';
import type { Job, Tools } from './tools.js';

/** Calls `run` with the files that a step starts from, and once more if it lacked a volume's folder. */
export async function withVolumesIfNeeded<T>(
  tools: Tools,
  { volumes, origin }: RunStep,
  on: Snapshot,
  { attempt }: Job,
  run: (on: Snapshot) => Promise<T>,
): Promise<T> {
  try {
    return await run(on);
  } catch (error) {
    const said = error instanceof BuildError ? (error.details.output ?? []).join('\n') : '';
    if (!volumes.some((volume) => said.includes(volume))) throw error;
    const tree = await tools.trees.of(diffIdsOf(on));
    const missing = volumes.filter((volume) => !resolvePath(tree, volume)?.node);
    const named = missing.find((volume) => said.includes(volume));
    if (named === undefined) throw error;
    tools.warn(
      `the RUN at ${placeOf(origin.span)} is tried again with a folder for the volume ${quoted(named)}, which Docker would not make`,
      'make it with mkdir before the VOLUME',
    );
    const draft = new Draft(tree);
    for (const destination of missing)
      new Copier(draft, { destination, owner: undefined }).makeFolder();
    const { diffId } = await writeLayer(tools, draft.changes(), attempt.signal);
    return run({ ...on, layers: [...on.layers, { diffId, isSmall: true }] });
  }
}
