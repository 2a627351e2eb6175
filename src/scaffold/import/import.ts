import type { Diagnostic } from '../../errors/diagnostic.js';
import type { SourceFile } from '../../errors/location.js';
import { Problems } from '../../errors/problems.js';
import { hasWindowsBase } from '../bases.js';
import { declaredFinding } from '../declared.js';
import { pipelineText } from '../documents.js';
import { Preview } from '../preview.js';
import { readBuilds } from './formats.js';
import { tagKeeper } from './tags.js';

export interface Imported {
  /** The pipeline; undefined where no build could be carried over. */
  readonly text: string | undefined;
  readonly images: readonly string[];
  readonly leftOut: readonly Diagnostic[];
}

/** Turns a Compose, bake or Skaffold file into a pipeline that is to lie in `destination`. */
export async function importPipeline(
  source: SourceFile,
  destination: string,
  env: NodeJS.ProcessEnv = process.env,
): Promise<Imported> {
  const preview = new Preview(destination, env);
  const job = { destination, preview, problems: new Problems() };
  const builds = (await readBuilds(source, job)).map(tagKeeper(job));
  const images = new Map(
    builds.map((build) => {
      const os = hasWindowsBase(declaredFinding(build, source.path, job)) ? 'windows' : undefined;
      return [build.name, { ...build.entry, os }];
    }),
  );
  const shared = preview.keysFor([...images.values()]);
  const text = images.size > 0 ? pipelineText(destination, images, shared) : undefined;
  return { text, images: [...images.keys()], leftOut: job.problems.all };
}
