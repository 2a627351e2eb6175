// RUN, the one step that buildah executes.
import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { diskFullIn, isFalseStart } from '../buildah/buildah.js';
import { madeShelf } from '../buildah/store.js';
import { printedId } from '../buildah/transfer.js';
import { diffIdsOf, type Snapshot, type SnapshotLayer } from '../cache/records.js';
import { describeInstruction } from '../dockerfile/print.js';
import { BuildError } from '../errors/errors.js';
import { placeOf } from '../errors/location.js';
import { printable } from '../errors/printable.js';
import type { Digest } from '../oci/digest.js';
import { parseImage } from '../oci/image.js';
import { shellCommand } from '../source/shell.js';
import { placesOf, type RunStep } from '../steps/model.js';
import { type Container, withStepContainer } from './container.js';
import { missingEmulation } from './isolate.js';
import { timeOf } from './metadata.js';
import { removeMountPoints } from './mount-points.js';
import { isAsOnDisk, type Shown } from './mounts.js';
import type { Job, Tools } from './tools.js';

export interface Ran {
  /** All the layers of the stage, up to and with the step's own. */
  readonly layers: readonly SnapshotLayer[];
  /** Whether a mounted file changed between its hashing and the end of the step. */
  readonly wasEdited: boolean;
}

/** If buildah itself failed to start, the step gets one more try, in a new container. */
export function executeRun(...args: Parameters<typeof runOnce>): Promise<Ran> {
  return runOnce(...args).catch((error: unknown) => {
    const first = error instanceof BuildError ? error.details.output?.[0] : undefined;
    if (first === undefined || !isFalseStart(first)) throw error;
    return runOnce(...args);
  });
}

async function runOnce(
  tools: Tools,
  step: RunStep,
  on: Snapshot,
  shown: Shown,
  job: Job,
): Promise<Ran> {
  const { signal } = job.attempt;
  const isLive = [...shown.values()].some(isAsOnDisk);
  const readings = isLive
    ? placesOf(step).flatMap((place) => (place.kind === 'folder' ? place.reading : []))
    : [];
  const witness = (): Promise<(string | undefined)[]> =>
    Promise.all(readings.map((reading) => tools.contexts.witness(reading)));
  const onWait = (): void =>
    job.log.activity('waiting', 'for a cache mount that another step holds');

  const before = await witness();
  return withStepContainer(
    tools,
    { step, image: job.unit.image, on, shown, signal, onWait },
    async (container) => {
      const tree = tools.trees.of(diffIdsOf(on));
      const meanwhile = Promise.allSettled([tree, container.shell.prepare()]);
      await runCommand(tools, step, container, job).finally(() => meanwhile);
      const after = await witness();
      await removeMountPoints(step, await tree, container.shell, signal);
      const added = (await commit(tools, step, container, signal)).slice(container.below.length);
      const own = added.map((diffId) => ({
        diffId,
        description: step.description,
        created: timeOf(Date.now()),
      }));
      const wasEdited =
        container.wasEdited ||
        before.some((stamp, at) => stamp === undefined || stamp !== after[at]);
      return { layers: [...container.below, ...own], wasEdited };
    },
  );
}

/** What buildah adds to the output of a command that failed. */
export function isEpilogue(line: string): boolean {
  return /^(Error: .*exit status|subprocess exited with status) \d+$/.test(line);
}

async function runCommand(
  { buildah }: Tools,
  step: RunStep,
  container: Container,
  { attempt, log }: Job,
): Promise<void> {
  // A build argument may be a secret that nobody declared as one.
  const shown = container.argsFor([]).map((word) => word.replace(/^(--env=[^=]+)=.*/s, '$1'));
  log.note(`# ${shellCommand(['buildah', ...shown])}`);
  let output: string[] = [];
  let hasRun = false;
  const onLines = (lines: string[], stream: string): void => {
    const own = stream === 'stderr' ? lines.filter((line) => !isEpilogue(line)) : lines;
    hasRun ||= own.length < lines.length;
    output = log.output(own, output);
  };
  const options = { signal: attempt.signal, onLines, secrets: log.secrets };
  const { status } = await buildah.attempt(container.argsFor(step.command), options);
  if (status === 0) return;
  const what = `${describeInstruction(step.origin)} (${placeOf(step.origin.span)})`;
  const complaint = hasRun ? undefined : output.findLast((line) => line.startsWith('Error: '));
  throw (
    diskFullIn(output.join('\n'), `${what} failed: no space left on device`) ??
    missingEmulation(output.join('\n'), step.platform, what) ??
    (complaint === undefined
      ? new BuildError(`exit ${status}`, { status, output })
      : new BuildError(printable(complaint.slice('Error: '.length)), { output }))
  );
}

/** Gives the layers of the committed image. */
function commit(
  tools: Tools,
  step: RunStep,
  container: Container,
  signal: AbortSignal,
): Promise<readonly Digest[]> {
  const { buildah, store, disk, scratch, state } = tools;
  return scratch.use(async (folder) => {
    // With a blob cache, buildah also leaves the new layer and the configuration there, which spares
    // an export. Where it does not, they are fetched from the store when they are needed.
    const args = [
      'commit',
      '--quiet',
      '--rm',
      '--format=oci',
      `--blob-cache=${folder}`,
      '--',
      container.name,
    ];
    const id = printedId(await buildah.change('commit the step', args, { signal }));
    container.noteRemoved();
    madeShelf(state).set(id, step.description);
    const file = path.join(folder, `sha256:${id}.config`);
    const image =
      (existsSync(file) && parseImage(readFileSync(file, 'utf8'), id)) || (await store.image(id));
    store.addMade(image);
    for (const diffId of image.layers.slice(container.below.length)) {
      if (existsSync(path.join(folder, diffId))) disk.keep(path.join(folder, diffId), diffId);
    }
    return image.layers;
  });
}
