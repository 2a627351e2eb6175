// For the commands whose argument is an image of the pipeline.
import { existsSync } from 'node:fs';
import type { Image, Plan } from '../plan/model.js';
import { type CommonFlags, planFrom } from './common-flags.js';

export interface ExplainFlags extends CommonFlags {
  readonly json?: boolean;
}

export async function planWithImages(
  name: string | undefined,
  flags: CommonFlags,
): Promise<[Plan, Image[]]> {
  const plan = await planFrom(undefined, flags);
  const { imagesNamed } = await import('../plan/select.js');
  return [plan, name === undefined ? [...plan.images.values()] : imagesNamed(plan, [name])];
}

/** The other commands take a path in this place, so a pipeline file is understood here too. */
export function takingPath(
  print: (name: string | undefined, flags: ExplainFlags) => Promise<void>,
): typeof print {
  return (name, flags) =>
    name !== undefined &&
    flags.file === undefined &&
    /\.(ya?ml|[jt]s)$/.test(name) &&
    existsSync(name)
      ? print(undefined, { ...flags, file: name })
      : print(name, flags);
}
