import { inputError } from '../errors/errors.js';
import type { Job } from './jobs.js';

export const mostGithubJobs = 256;
export const usualGithubRunner = ['ubuntu-latest'];
export const emptyMatrix = matrixOf([]);
/** GitHub keeps 1 MB of a job's outputs, and counts two bytes for a character. */
const mostCharacters = 500_000;

/** The lines for GITHUB_OUTPUT: a matrix for each of at least `waves` waves, and one to publish. */
export function githubOutputs(jobs: readonly Job[], waves = 0): string {
  const builds = jobs.filter(({ kind }) => kind === 'build');
  const used = new Set(builds.map(({ wave }) => wave)).size;
  const lines = [
    `waves=${used}`,
    ...Array.from(
      { length: Math.max(used, waves) },
      (_, at) => `wave-${at}=${matrixOf(builds.filter(({ wave }) => wave === at))}`,
    ),
    `publish=${matrixOf(jobs.filter(({ kind }) => kind === 'publish'))}`,
  ];
  const text = `${lines.join('\n')}\n`;
  if (text.length <= mostCharacters) return text;
  const hint = 'lower --max-jobs, or split the pipeline with --only';
  throw inputError("the matrices are larger than GitHub's limit of 1 MB", undefined, hint);
}

/** On one line and in ASCII, so that no value can start another output. */
function matrixOf(jobs: readonly Job[]): string {
  const include = jobs.map(({ name, runner, command, emulate }) => ({
    name,
    runner,
    command,
    emulate: emulate?.join(),
  }));
  return JSON.stringify({ include }).replace(
    /[^ -~]|#/g,
    (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
