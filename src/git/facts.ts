import { spawnSync } from 'node:child_process';
import type { GitFacts } from '../pipeline/model.js';
import { type Trigger, triggerIn } from './trigger.js';
import { leadingTag, versionOf } from './version.js';

/** Variables are expanded in one synchronous pass, so these few short calls block. */
function ask(directory: string, ...args: string[]): string | undefined {
  const { status, stdout } = spawnSync('git', args, { cwd: directory, encoding: 'utf8' });
  return (status === 0 && stdout.trim()) || undefined;
}

/** What a checkout stands for. Undefined outside one, or before its first commit. */
export function gitFacts(directory: string, env: NodeJS.ProcessEnv): GitFacts | undefined {
  const sha = ask(directory, 'rev-parse', '--verify', '--quiet', 'HEAD');
  if (!sha) return undefined;
  // With --short, a branch that shares its name with a git tag would be `heads/NAME`.
  const attached = ask(directory, 'symbolic-ref', '--quiet', 'HEAD')?.replace(/^refs\/heads\//, '');
  // CI services check out a detached HEAD, and say in a variable which branch it stands for.
  const branch =
    attached ?? (env.GITHUB_HEAD_REF || env.GITHUB_REF_NAME || env.CI_COMMIT_REF_NAME || undefined);
  const trigger = triggerIn(env);
  const pr = trigger?.pr;
  // What started the run says nothing of another commit that a job has checked out.
  const run = once(() => (trigger && isFor(trigger, sha, directory) ? trigger : undefined));
  // In CI, only the run for a git tag releases it, and not also the run for its branch.
  const tag = once(() => (pr ? undefined : run() ? run()?.tag : leadingTag(tagsAt(directory))));
  const defaultBranch = once(() => trigger?.defaultBranch ?? defaultBranchOf(directory));
  return {
    sha,
    // git's own short form grows with the clone, and a tag must be the same on every machine.
    short: sha.slice(0, 7),
    branch,
    slug: branch && slugOf(branch),
    pr,
    // Most pipelines use none of these, and should not wait for git to find them.
    get tag() {
      return tag();
    },
    get tagSlug() {
      const name = tag();
      return name && slugOf(name);
    },
    get version() {
      return versionOf(tag())?.text;
    },
    get major() {
      return versionOf(tag())?.major;
    },
    get minor() {
      return versionOf(tag())?.minor;
    },
    get isPrerelease() {
      return versionOf(tag())?.prerelease !== undefined;
    },
    get defaultBranch() {
      return defaultBranch();
    },
    get isDefaultBranch() {
      return !pr && (run() ? run()?.branch : attached) === defaultBranch();
    },
  };
}

function once<T>(find: () => T): () => T {
  let found: { value: T } | undefined;
  return () => {
    found ??= { value: find() };
    return found.value;
  };
}

function isFor({ sha }: Trigger, head: string, directory: string): boolean {
  if (sha === undefined || sha === head) return true;
  // An annotated tag has an ID of its own.
  return ask(directory, 'rev-parse', '--verify', '--end-of-options', `${sha}^{commit}`) === head;
}

function tagsAt(directory: string): string[] {
  const format = '--format=%(refname:lstrip=2)';
  return ask(directory, 'for-each-ref', '--points-at=HEAD', format, 'refs/tags')?.split('\n') ?? [];
}

/** The branch that `origin/HEAD` names. Without that it is `main`, or else an existing `master`. */
export function defaultBranchOf(directory: string): string {
  const head = ask(directory, 'symbolic-ref', '--quiet', 'refs/remotes/origin/HEAD');
  if (head) return head.replace(/^refs\/remotes\/origin\//, '');
  const exists = (name: string): boolean =>
    ask(directory, 'for-each-ref', `refs/heads/${name}`, `refs/remotes/origin/${name}`) !==
    undefined;
  return ['main', 'master'].find(exists) ?? 'main';
}

export function slugOf(branch: string): string {
  const words = branch.toLowerCase().replace(/[^\w.]+/g, '-');
  return words.slice(0, 63).replace(/^[-.]+|[-.]+$/g, '') || 'branch';
}

/** The OCI labels that say where an image came from. Undefined outside a checkout. */
export function gitLabels(directory: string): Record<string, string> | undefined {
  const revision = ask(directory, 'rev-parse', '--verify', '--quiet', 'HEAD');
  if (!revision) return undefined;
  const source = webAddressOf(ask(directory, 'config', '--get', 'remote.origin.url') ?? '');
  return {
    'org.opencontainers.image.revision': revision,
    ...(source ? { 'org.opencontainers.image.source': source } : {}),
  };
}

/** A remote as its https address, without the token that CI services put into it. */
export function webAddressOf(remote: string): string | undefined {
  const asUrl = remote.includes('://') ? remote : remote.replace(/^([^/:]+):\/?/, 'ssh://$1/');
  if (!URL.canParse(asUrl)) return undefined;
  const { protocol, host, hostname, pathname } = new URL(asUrl);
  if (hostname === '') return undefined;
  const origin = protocol.startsWith('http') ? `${protocol}//${host}` : `https://${hostname}`;
  return origin + pathname.replace(/\.git\/?$/, '');
}
