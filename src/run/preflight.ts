// What can be known to go wrong before anything is built.
import { existsSync } from 'node:fs';
import { isAtLeast, oldestBuildah } from '../buildah/buildah.js';
import { checkFeatures } from '../buildah/features.js';
import { spanOfOption } from '../config/resolve.js';
import { MachineError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import { reachOfImage } from '../plan/dependencies.js';
import type { Image } from '../plan/model.js';
import { findProgram } from '../process/programs.js';
import { timestampOf } from '../solve/analyser.js';
import type { Session } from './session.js';

export async function preflight({ plan, buildah, env }: Session): Promise<void> {
  const problems = new Problems();
  const version = await buildah.version();
  if (!isAtLeast(version, oldestBuildah)) {
    throw new MachineError(
      `buildah ${version} is too old`,
      `zpipe needs ${oldestBuildah} or later`,
    );
  }
  for (const { image, platform } of plan.units) {
    if (image.recipe.os === 'windows' || platform.startsWith('windows/')) {
      const span = spanOfOption(image.resolved, 'os') ?? image.span;
      const message = `${quoted(image.name)} is a Windows image, which buildah cannot build`;
      problems.error(message, span, 'leave it out with --only');
      continue;
    }
    problems.attempt(() => timestampOf(image, env));
    for (const stage of reachOfImage(image, platform).flatMap(({ stages }) => stages)) {
      for (const one of [stage.from, ...stage.instructions]) checkFeatures(one, version, problems);
    }
    if (image.options.output.some(({ type }) => type === 'docker') && !findProgram('docker', env)) {
      throw new MachineError(
        `docker is not installed, and ${quoted(image.name)} is to be loaded into it`,
      );
    }
  }
  problems.throwIfAny();
}

/** Checks the secrets that are about to be mounted. A job that only reuses an image needs none. */
export function checkSecrets(image: Image, ids: ReadonlySet<string>, env: NodeJS.ProcessEnv): void {
  const problems = new Problems();
  for (const secret of image.options.secrets.filter(({ id }) => ids.has(id))) {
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
