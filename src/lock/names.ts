// Which names a lock holds, and where a plan uses them.
import type { Instruction } from '../dockerfile/model.js';
import type { Platform } from '../dockerfile/platform.js';
import { fullName, parseReference, tagFault } from '../dockerfile/reference.js';
import type { Outside } from '../dockerfile/stages.js';
import { hasTransport } from '../plan/checks.js';
import { reachOfImage } from '../plan/dependencies.js';
import type { Plan, Unit } from '../plan/model.js';
import { sourceNamed } from '../plan/sources.js';

/**
 * The spelling under which a lock holds a base. A short name stays short, as each machine may
 * complete it in another way. Undefined for what no registry has: `localhost/`, a file or an ID.
 */
export function lockName(written: string): string | undefined {
  const name = written.replace(/^docker:\/\//, '');
  if (hasTransport(name) || isImageId(name)) return undefined;
  const { host, path, tag = 'latest', digest } = parseReference(name);
  if (host === 'localhost' || tagFault(name.replace(/@.*/, '')) !== undefined) return undefined;
  if (host !== undefined) return fullName(name);
  return digest ? `${path}@${digest}` : `${path}:${tag}`;
}

export function isImageId(name: string): boolean {
  return /^(sha256:)?[0-9a-f]{12,64}$/.test(name);
}

/** Whether the name itself says which image it is, so that a lock adds no certainty. */
export function pinsItself(name: string): boolean {
  return name.includes('@') || isImageId(name);
}

/** One place where a unit names an image from outside the pipeline. */
export interface Use {
  readonly unit: Unit;
  readonly written: string;
  /** Undefined where it cannot be locked. */
  readonly name: string | undefined;
  readonly platform: Platform;
  /** Whether a machine of another kind would ask for its own platform here. */
  readonly followsMachine: boolean;
  readonly instruction: Instruction;
}

export function usesOf(unit: Unit, { owners }: Plan): Use[] {
  return reachOfImage(unit.image, unit.platform)
    .flatMap(({ outside }) => outside)
    .flatMap((outside) => {
      const source = sourceNamed(outside.name, unit.image, owners);
      if (source.kind !== 'image' || source.name === 'scratch') return [];
      return {
        unit,
        written: source.name,
        name: lockName(source.name),
        platform: outside.platform,
        followsMachine: followsMachine(unit, outside),
        instruction: outside.instruction,
      };
    });
}

function followsMachine({ image }: Unit, { stage }: Outside): boolean {
  const written = stage.platform ?? '$TARGETPLATFORM';
  if (written.includes('BUILD')) return true;
  return written.includes('TARGET') && image.options.platforms.length === 0;
}
