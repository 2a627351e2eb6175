// What can be known to go wrong before anything is built.
import { existsSync } from 'node:fs';
import { asksFor } from '../attest/document.js';
import { type Buildah, isAtLeast, oldestBuildah } from '../buildah/buildah.js';
import { spanOfOption } from '../config/resolve.js';
import { stageNames } from '../dockerfile/stages.js';
import { MachineError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { checkInstructions } from '../plan/mistakes/instructions.js';
import { FileCheck } from '../plan/mistakes/missing-files.js';
import type { Image, Plan } from '../plan/model.js';
import { findProgram } from '../process/programs.js';
import { epochOf } from '../solve/analyser.js';
import type { Step } from '../steps/model.js';

export async function checkBuildah(buildah: Buildah): Promise<void> {
  const version = await buildah.version();
  if (!isAtLeast(version, oldestBuildah)) {
    throw new MachineError(
      `buildah ${version} is too old`,
      `zpipe needs ${oldestBuildah} or later`,
    );
  }
}

export function preflight({ plan, env }: { plan: Plan; env: NodeJS.ProcessEnv }): void {
  const problems = new Problems();
  for (const { image } of plan.units) {
    if (image.recipe.os === 'windows') {
      const span = spanOfOption(image.resolved, 'os') ?? image.span;
      const message = `${quoted(image.name)} is a Windows image, which buildah cannot build`;
      problems.error(message, span, 'leave it out with --only');
      continue;
    }
    problems.attempt(() => epochOf(image, env));
    if (image.options.output.some(({ type }) => type === 'docker') && !findProgram('docker', env)) {
      throw new MachineError(
        `docker is not installed, and ${quoted(image.name)} is to be loaded into it`,
      );
    }
    if (asksFor(image, 'sbom') && !findProgram('syft', env)) {
      throw new MachineError(
        `syft is not installed, and ${quoted(image.name)} is to have an SBOM`,
        image.options.sbom ? 'install syft, or go without by -o sbom=false' : 'install syft',
      );
    }
  }
  checkStageNames(plan, problems);
  problems.throwIfAny();
}

/** A name may be meant for only some of the images, but one that none of them has is a slip. */
function checkStageNames({ images }: Plan, problems: Problems): void {
  const all = [...images.values()].filter(({ options }) => options.no_cache_stages.length > 0);
  const known = new Set(all.flatMap(({ recipe }) => stageNames(recipe.dockerfile.stages)));
  const told = new Set([...known].map((name) => name.toLowerCase()));
  for (const { options, resolved } of all) {
    for (const name of options.no_cache_stages) {
      if (told.has(name.toLowerCase()) || /^\d+$/.test(name)) continue;
      told.add(name.toLowerCase());
      const span = spanOfOption(resolved, 'no_cache_stages', name);
      problems.error(`there is no stage ${quoted(name)} to run afresh`, span, suggest(name, known));
    }
  }
}

/** Refuses a missing source of any image, before the first step of the first. */
export function checkSources({ images, owners, run }: Plan): void {
  // Under `continue` such an image fails by itself, and the others are built.
  if (run.values.on_failure === 'continue') return;
  const problems = new Problems();
  const drafts = [...images.values()];
  const files = new FileCheck(drafts, (...found) => problems.error(...found));
  // The plan has already told of every other mistake.
  checkInstructions(drafts, owners, files, new Problems());
  problems.throwIfAny();
}

/** Checks the secrets that are about to be mounted. A job that only reuses an image needs none. */
export function checkSecrets(image: Image, steps: readonly Step[], env: NodeJS.ProcessEnv): void {
  const runs = steps.filter((step) => step.kind === 'run');
  const used = new Set([
    ...runs.flatMap(({ secretEnv }) => [...secretEnv.values()]),
    ...runs.flatMap(({ mounts }) =>
      mounts.flatMap((one) => (one.type === 'secret' ? one.secret : [])),
    ),
  ]);
  const problems = new Problems();
  for (const secret of used) {
    const { id, src, env: variable = '' } = secret;
    if (src === undefined ? env[variable] !== undefined : existsSync(src)) continue;
    const fault =
      src === undefined ? `${variable} is not set` : `${quoted(shortPath(src))} does not exist`;
    problems.error(
      `the secret ${quoted(id)} has no value: ${fault}`,
      spanOfOption(image.resolved, 'secrets', secret),
    );
  }
  problems.throwIfAny();
}
