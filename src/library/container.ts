// The buildah commands behind a Builder that take more than one line.
import { type Buildah, diskFullIn, failureOf } from '../buildah/buildah.js';
import { resourceFlags } from '../buildah/limits.js';
import type { ContainerSettings } from '../dockerfile/metadata.js';
import { BuildError } from '../errors/errors.js';
import type { Outcome } from '../process/execute.js';

/** A working container of buildah's. */
export interface Container {
  readonly id: string;
  /** The full name of the image that it was made from. */
  readonly image: string;
}

export async function findContainer(
  buildah: Buildah,
  name: string,
  signal?: AbortSignal,
): Promise<Container | undefined> {
  const listing = await buildah.ask('list containers', ['containers', '--json'], { signal });
  const all: { id: string; containername: string; imagename: string; imageid: string }[] =
    JSON.parse(listing || 'null') ?? [];
  const found = all.find(({ containername }) => containername === name);
  return found && { id: found.id, image: found.imagename || found.imageid };
}

/** Makes a container from an image of the store. Undefined if the store lacks that image. */
export async function makeContainer(
  buildah: Buildah,
  name: string,
  image: string,
): Promise<Container | undefined> {
  const flags = ['--quiet', '--pull-never', `--name=${name}`, ...resourceFlags({})];
  // It takes no signal: stopped halfway, it might leave a container that nobody knows of.
  const outcome = await buildah.attempt(['from', ...flags, '--', image]);
  if (outcome.status !== 0 && /image not known/.test(outcome.stderr)) return undefined;
  const made = outcome.status === 0 ? await findContainer(buildah, name) : undefined;
  if (made) return made;
  throw failureOf(`make a container from ${image}`, outcome);
}

export async function removeContainer(buildah: Buildah, id: string): Promise<void> {
  const outcome = await buildah.attempt(['rm', '--', id]);
  const isGone = outcome.status === 0 || /container not known/.test(outcome.stderr);
  if (!isGone) throw failureOf('remove the container', outcome);
}

/** What buildah adds to the stderr of a command that it ran, and that failed. */
const epilogue =
  /(subprocess exited with status \d+\n)*Error: (while running runtime: )?exit status \d+\n$/;

/** The command's own part of `buildah run`. Throws where buildah did not get to run it. */
export function commandOutcome(outcome: Outcome): Outcome {
  if (outcome.status === 0) return outcome;
  const at = outcome.stderr.slice(-200).search(epilogue);
  if (at < 0) throw failureOf('run a command in the container', outcome);
  const length = Math.max(0, outcome.stderr.length - 200) + at;
  return { ...outcome, stderr: outcome.stderr.slice(0, length) };
}

export function commandFailure(instruction: string, { status, stdout, stderr }: Outcome): Error {
  const output = [stdout, stderr].flatMap((text) => text.split('\n').filter(Boolean)).slice(-20);
  const message = `${instruction}: exit ${status}`;
  return diskFullIn(stderr, message) ?? new BuildError(message, { instruction, status, output });
}

/** The settings of a container that the OCI format has no place for. */
export async function dockerOnlySettings(
  buildah: Buildah,
  id: string,
  signal: AbortSignal | undefined,
): Promise<string[]> {
  const args = ['inspect', '--type=container', '--', id];
  const { Docker } = JSON.parse(await buildah.ask('inspect the container', args, { signal }));
  const { Healthcheck, Shell, OnBuild }: ContainerSettings = Docker.config ?? {};
  const found = { HEALTHCHECK: Healthcheck, SHELL: Shell?.length, ONBUILD: OnBuild?.length };
  return Object.entries(found).flatMap(([name, isSet]) => (isSet ? name : []));
}
