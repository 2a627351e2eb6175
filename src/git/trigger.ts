// CI services check out a detached HEAD, and say in variables what started the run.
import { readFileSync } from 'node:fs';
import * as z from 'zod';

export interface Trigger {
  /** The commit that the run is for. A job may have checked out another. */
  readonly sha: string | undefined;
  readonly tag: string | undefined;
  /** The branch of a run that is not for a tag. */
  readonly branch: string | undefined;
  readonly pr: string | undefined;
  readonly defaultBranch: string | undefined;
}

/** Undefined outside GitHub Actions and GitLab CI. */
export function triggerIn(env: NodeJS.ProcessEnv): Trigger | undefined {
  if (env.GITHUB_REF || env.GITHUB_REF_NAME) return githubTrigger(env);
  const pr = env.CI_MERGE_REQUEST_IID || env.CI_EXTERNAL_PULL_REQUEST_IID || undefined;
  const tag = env.CI_COMMIT_TAG || undefined;
  const ref = env.CI_COMMIT_BRANCH || env.CI_COMMIT_REF_NAME || undefined;
  if (!pr && !tag && !ref) return undefined;
  return {
    sha: env.CI_COMMIT_SHA || undefined,
    tag,
    branch: tag ? undefined : ref,
    pr,
    defaultBranch: env.CI_DEFAULT_BRANCH || undefined,
  };
}

function githubTrigger(env: NodeJS.ProcessEnv): Trigger {
  const kind = env.GITHUB_REF_TYPE === 'tag' ? 'tags' : 'heads';
  const ref = env.GITHUB_REF || `refs/${kind}/${env.GITHUB_REF_NAME}`;
  const event = githubEvent(env.GITHUB_EVENT_PATH);
  return {
    sha: env.GITHUB_SHA || undefined,
    tag: /^refs\/tags\/(.+)/.exec(ref)?.[1],
    branch: /^refs\/heads\/(.+)/.exec(ref)?.[1],
    // On `pull_request_target`, the ref is the base branch, and only the event has the number.
    pr: /^refs\/pull\/(\d+)\//.exec(ref)?.[1] ?? event.pull_request?.number.toString(),
    defaultBranch: event.repository?.default_branch,
  };
}

const eventSchema = z.object({
  repository: z.object({ default_branch: z.string().optional() }).optional(),
  pull_request: z.object({ number: z.number() }).optional(),
});

function githubEvent(file: string | undefined): z.output<typeof eventSchema> {
  try {
    return file ? eventSchema.parse(JSON.parse(readFileSync(file, 'utf8'))) : {};
  } catch {
    // A container that was given the variables may lack the file.
    return {};
  }
}
