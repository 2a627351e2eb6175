// `zpipe debug`: a container as it was when the last failed command started. It is never committed.
import { runAttached } from '../buildah/attach.js';
import { withContainer } from '../buildah/containers.js';
import { resourceFlags } from '../buildah/limits.js';
import { diffIdsOf, snapshotOf } from '../cache/records.js';
import { describeInstruction } from '../dockerfile/print.js';
import { inputError } from '../errors/errors.js';
import { placeOf } from '../errors/location.js';
import { oneLine, quoted } from '../errors/printable.js';
import { withStepContainer } from '../execute/container.js';
import { type StepStart, type TestStart, testStart } from '../execute/failures.js';
import { shownBy } from '../execute/mounts.js';
import { Origins } from '../execute/origins.js';
import type { Digest } from '../oci/digest.js';
import type { Plan, Unit } from '../plan/model.js';
import { commandOfTest, flagsForTests, shownTest } from '../release/tests.js';
import { checkSecrets } from '../run/preflight.js';
import type { Session } from '../session/session.js';
import { failedStep, lastFailure, noLongerThere } from './last-failure.js';
import {
  type Invocation,
  isOnTerminal,
  retryScript,
  shellFor,
  terminalFlags,
  underInit,
} from './shell.js';
import { filesGone, loadImage, type Visit, visit } from './visit.js';

export interface DebugRequest extends Visit {
  /** As `--only` takes it. Unset means whichever image failed last. */
  readonly image?: string | undefined;
  /** Unset or empty means a shell. */
  readonly command?: readonly string[] | undefined;
}

/** Runs a shell or a command where the last failure started, and gives its exit status. */
export function debugFailure(plan: Plan, request: DebugRequest): Promise<number> {
  const { unit, start } = lastFailure(plan, request.image, request.env);
  return visit(plan, request, (session) =>
    start.kind === 'step'
      ? debugStep(session, unit, start, request)
      : debugTest(session, unit, start, request),
  );
}

async function debugStep(
  session: Session,
  unit: Unit,
  start: StepStart,
  request: DebugRequest,
): Promise<number> {
  const { signal, buildah, layers, scratch } = session;
  const { image } = unit;
  const step = await failedStep(session, unit, start);
  checkSecrets(image, [step], session.env);
  if (!start.inputs.flat().every(({ diffId }) => layers.has(diffId))) throw filesGone();
  const snapshots = start.inputs.map(snapshotOf);
  const inputs = new Map(
    step.inputs.flatMap((files, at) => (snapshots[at] ? [[files, snapshots[at]] as const] : [])),
  );
  const origins = new Origins(session, step, inputs, scratch.make(), signal);
  const on = origins.snapshotOf(step.on);
  const what = `${placeOf(step.origin.span)}  ${describeInstruction(step.origin)}`;
  const failed = { unit, what, command: step.command, layers: diffIdsOf(on) };
  const { command, flags } = await invocationFor(session, failed, request);
  const shown = await shownBy(step, origins);
  const onWait = (): void => request.onNote?.('waiting for a cache mount that a build holds');
  return withStepContainer(
    session,
    { step, image, on, shown, signal, onWait, copiesCaches: true },
    (container) => runAttached(buildah, container.argsFor(command, flags), signal),
  );
}

async function debugTest(
  session: Session,
  unit: Unit,
  { id, definition }: TestStart,
  request: DebugRequest,
): Promise<number> {
  const { signal, buildah, store } = session;
  const { options } = unit.image;
  const at = options.test.findIndex((one) => testStart(id, one).definition === definition);
  const test = options.test[at];
  if (test === undefined) throw noLongerThere(unit, 'test');
  await loadImage(session, id);
  const { layers } = await store.image(id);
  const failed = { unit, what: `test: ${shownTest(test)}`, command: commandOfTest(test), layers };
  const { command, flags } = await invocationFor(session, failed, request);
  const run = ['run', ...(await flagsForTests(session, unit.image))];
  return withContainer(buildah, id, resourceFlags(options), async (container) => {
    // An image's tests share a container, so the failed one saw what the earlier ones left.
    for (const earlier of options.test.slice(0, at)) {
      const args = [...run, '--', container, ...commandOfTest(earlier)];
      const { status } = await buildah.attempt(args, { signal, onLines: () => {} });
      if (status !== 0) session.warn(`an earlier test now fails too: ${shownTest(earlier)}`);
    }
    return runAttached(buildah, [...run, ...flags, '--', container, ...command], signal);
  });
}

interface Failed {
  readonly unit: Unit;
  /** The step or the test, as the user knows it. */
  readonly what: string;
  readonly command: readonly string[];
  readonly layers: readonly Digest[];
}

async function invocationFor(
  { trees, scratch, env }: Session,
  failed: Failed,
  { command = [], onNote }: DebugRequest,
): Promise<Invocation> {
  const tty = isOnTerminal();
  const terminal = terminalFlags({ tty }, env);
  const files = await trees.of(failed.layers);
  const { shell, flags } = shellFor(files, failed.command, scratch.make());
  const all = [...terminal, ...flags];
  if (command.length > 0) return { command: tty ? underInit(files, command) : command, flags: all };
  if (!shell) throw noShell(failed.unit);
  onNote?.(`${failed.unit.image.name}: a shell right before ${oneLine(failed.what, 160)}`);
  onNote?.(`${retryScript} runs that again. Nothing that you do here is kept.`);
  return { command: shell, flags: all };
}

function noShell({ image }: Unit): Error {
  return inputError(
    `${quoted(image.name)} has no shell where it failed`,
    undefined,
    'name one of its programs after --, or use a base with a shell while you look',
  );
}
