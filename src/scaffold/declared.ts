// The images that a repository's bake, Skaffold or Compose file declares.
import path from 'node:path';
import { readDockerfile } from '../dockerfile/parse.js';
import { InputError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import { firstFile, readSource } from '../source/file.js';
import { basesOf } from './bases.js';
import type { Finding } from './finding.js';
import { readBuilds } from './import/formats.js';
import type { Build, Import } from './import/job.js';
import { tagKeeper } from './import/tags.js';

/** Where two files build one Dockerfile, the earlier is more likely the one that releases. */
const formats = [
  ['docker-bake.hcl', 'docker-bake.json'],
  ['skaffold.yaml', 'skaffold.yml'],
  ['compose.yaml', 'compose.yml', 'docker-compose.yml', 'docker-compose.yaml'],
];
const folders = ['.', 'docker', 'deploy'];

export async function findDeclared(job: Import): Promise<Finding[]> {
  const taken: { build: Build; source: string; dockerfile: string | undefined }[] = [];
  for (const names of formats) {
    const source = folders
      .map((one) => firstFile(path.join(job.destination, one), names))
      .find(Boolean);
    if (!source) continue;
    const earlier = [...taken];
    const takeBack = job.preview.checkpoint();
    for (const build of await buildsOrNone(source, job)) {
      const dockerfile = build.entry.file && pathOf(build.entry.file, job);
      const isRepeated = earlier.some(
        (other) =>
          other.build.name === build.name || (dockerfile && other.dockerfile === dockerfile),
      );
      if (!isRepeated) taken.push({ build, source, dockerfile });
    }
    // The .env of a Compose file that only starts a database has no say in the images.
    if (taken.length === earlier.length) takeBack();
  }
  const keepTags = tagKeeper(job);
  return taken.map(({ build, source }) => declaredFinding(keepTags(build), source, job));
}

function pathOf(value: string, { destination, preview }: Import): string {
  return path.resolve(destination, preview.of(value) ?? value);
}

/** A file that cannot be read does not keep `init` from guessing. */
async function buildsOrNone(file: string, job: Import): Promise<Build[]> {
  const problems = new Problems();
  try {
    const builds = await readBuilds(readSource(file), { ...job, problems });
    for (const warning of problems.all) job.problems.add(warning);
    return builds;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    for (const fault of error.diagnostics.filter(({ severity }) => severity === 'error')) {
      const message = `did not use ${quoted(shortPath(file))}: ${fault.message}`;
      job.problems.add({ ...fault, severity: 'warning', message });
    }
    return [];
  }
}

/** A build with its paths and bases as they are here and now. Planning will tell of any fault. */
export function declaredFinding({ name, entry }: Build, source: string, job: Import): Finding {
  const { preview } = job;
  const file = entry.file && pathOf(entry.file, job);
  const given = [
    ...(entry.env_args ?? []).map((arg) => [arg, `\${env.${arg}}`] as const),
    ...Object.entries(entry.build_args ?? {}),
  ].flatMap(([arg, text]) => {
    const value = preview.of(text);
    return value === undefined ? [] : [[arg, value] as const];
  });
  const target = entry.target && preview.of(entry.target);
  const problems = new Problems();
  const dockerfile = file
    ? problems.attempt(() => readDockerfile(readSource(file), problems))
    : undefined;
  const bases =
    dockerfile &&
    problems.attempt(() => basesOf(dockerfile, { target, args: Object.fromEntries(given) }));
  const { runtime, main } = entry;
  const declared = { in: source, entry };
  return {
    names: [name],
    context: pathOf(entry.context, job),
    file,
    dockerfile,
    bases,
    runtime,
    main,
    declared,
  };
}
