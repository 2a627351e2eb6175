// A git repository as the source of an ADD, or as a named context.
import { existsSync, realpathSync, rmSync, statSync } from 'node:fs';
import path from 'node:path';
import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { execute } from '../process/execute.js';

export interface GitSource {
  readonly remote: string;
  /** A branch, a tag or a whole commit. Undefined for the default branch. */
  readonly ref: string | undefined;
  readonly subdir: string | undefined;
  /** The commit that `ref` must lead to, or the start of it. */
  readonly checksum: string | undefined;
  /** Set where the URL itself asks for it, by `?keep-git-dir`. */
  readonly keepsGitDir: boolean;
  readonly hasSubmodules: boolean;
}

interface GitOptions {
  readonly env: NodeJS.ProcessEnv;
  readonly signal: AbortSignal | undefined;
}

const remotePattern = /^((git|ssh):\/\/.|https?:\/\/.+\/.*\.git$|[\w-]+@[a-z0-9.-]+:.)/i;
const commitPattern = /^[0-9a-f]{40}$/;

/** Reads `REMOTE#REF:SUBDIR` and `REMOTE?branch=…`. Undefined for a path or a plain URL. */
export function parseGitSource(source: string): GitSource | undefined {
  const [, remote = '', search, ref, subdir] =
    /^([^?#]*)(?:\?([^#]*))?(?:#([^:]*)(?::(.*))?)?$/s.exec(source) ?? [];
  if (!remotePattern.test(remote)) return undefined;
  const query = new URLSearchParams(search);
  const [branch, tag] = [query.get('branch'), query.get('tag')];
  const checksum = query.get('checksum') ?? query.get('commit') ?? undefined;
  const isOn = (name: string): boolean => !/^(0|f|false)$/i.test(query.get(name) ?? '');
  const named =
    branch?.replace(/^(refs\/heads\/)?/, 'refs/heads/') ||
    tag?.replace(/^(refs\/tags\/)?/, 'refs/tags/');
  return {
    remote,
    ref: ref || query.get('ref') || named || checksum,
    subdir: subdir || query.get('subdir') || undefined,
    checksum,
    keepsGitDir: query.has('keep-git-dir') && isOn('keep-git-dir'),
    hasSubmodules: isOn('submodules'),
  };
}

/** The commit that the source stands for now. A ref that is a commit asks no server. */
export async function resolveCommit(source: GitSource, options: GitOptions): Promise<string> {
  const { ref, checksum } = source;
  const { commit, object } =
    ref && commitPattern.test(ref) ? { commit: ref, object: ref } : await lookUp(source, options);
  if (checksum === undefined || [commit, object].some((id) => id.startsWith(checksum)))
    return commit;
  throw new BuildError(`${nameOf(source)} is at the commit ${commit}, and not ${checksum}`, {
    hint: 'if that commit is the one you expect, change the checksum',
  });
}

/** Checks `commit` out in the empty `folder`, and gives the folder to copy. */
export async function checkOut(
  source: GitSource,
  commit: string,
  folder: string,
  options: GitOptions & { readonly keepsGitDir: boolean },
): Promise<string> {
  const { remote, ref, subdir = '.' } = source;
  const run = (...args: string[]): Promise<string> => git(['-C', folder, ...args], source, options);
  const keepsGitDir = options.keepsGitDir || source.keepsGitDir;
  await run('init', '--quiet', '--template=');
  await run('remote', 'add', '--', 'origin', remote);
  // With its tag or branch beside it, `git describe` works in the image.
  const name = keepsGitDir && ref && ref !== commit ? (await lookUp(source, options)).name : '';
  const wanted = name.startsWith('refs/') ? [commit, `+${name}:${name}`] : [commit];
  const fetch = ['fetch', '--quiet', '--update-head-ok', '--no-write-fetch-head'];
  await run(...fetch, '--depth=1', '--no-tags', 'origin', ...wanted).catch(() =>
    // Some servers give out neither a single commit nor a shallow history.
    run(...fetch, '--tags', 'origin', '+refs/heads/*:refs/remotes/origin/*'),
  );
  await run('checkout', '--quiet', '--force', '--detach', commit);
  if (source.hasSubmodules && existsSync(path.join(folder, '.gitmodules'))) {
    const update = ['submodule', 'update', '--quiet', '--init', '--recursive'];
    await run(...update, '--depth=1').catch(() => run(...update));
  }
  if (keepsGitDir) await run('remote', 'set-url', '--', 'origin', withoutPassword(remote));
  else rmSync(path.join(folder, '.git'), { recursive: true });

  const inside = path.join(realpathSync(folder), path.posix.resolve('/', subdir));
  const isFolder = existsSync(inside) && statSync(inside).isDirectory();
  // A link could lead out of the checkout.
  if (isFolder && realpathSync(inside) === path.resolve(inside)) return path.resolve(inside);
  throw new BuildError(`${nameOf(source)} has no folder ${quoted(subdir)}`);
}

/** A branch wins over a tag of the same name. `object` is an annotated tag's own ID. */
async function lookUp(
  source: GitSource,
  options: GitOptions,
): Promise<{ name: string; commit: string; object: string }> {
  const { remote, ref = 'HEAD' } = source;
  const listed = await git(['ls-remote', '--', remote, ref, `${ref}^{}`], source, options);
  const ids = new Map([...listed.matchAll(/^(\w+)\t(.+)$/gm)].map(([, id, name]) => [name, id]));
  for (const name of [ref, `refs/${ref}`, `refs/heads/${ref}`, `refs/tags/${ref}`]) {
    const object = ids.get(name);
    if (object) return { name, object, commit: ids.get(`${name}^{}`) ?? object };
  }
  throw new BuildError(`${withoutPassword(remote)} has no branch or tag ${quoted(ref)}`, {
    hint: 'a commit must be written with all of its 40 digits',
  });
}

/** The user's credentials apply, but no setting of theirs may change the files. */
const neutralSettings = [
  'core.autocrlf=false',
  'core.eol=lf',
  'core.symlinks=true',
  'core.attributesFile=/dev/null',
  'core.hooksPath=/dev/null',
  'core.logAllRefUpdates=false',
].flatMap((setting) => ['-c', setting]);

/** Inside a git hook, these would point git at the user's own repository. */
const repositoryVariables = /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|COMMON_DIR)$/;

async function git(
  args: string[],
  source: GitSource,
  { env, signal }: GitOptions,
): Promise<string> {
  const kept = Object.entries(env).filter(([name]) => !repositoryVariables.test(name));
  // The modes of the files would otherwise follow this machine's umask.
  const script = 'umask 022 && exec git "$@"';
  const { status, stdout, stderr } = await execute(
    'sh',
    ['-c', script, 'sh', ...neutralSettings, ...args],
    {
      env: { ...Object.fromEntries(kept), GIT_TERMINAL_PROMPT: '0', GIT_LFS_SKIP_SMUDGE: '1' },
      signal,
    },
  );
  if (status === 0) return stdout;
  throw new BuildError(`cannot fetch ${nameOf(source)}`, {
    output: withoutPassword(stderr).trim().split('\n'),
    hint: status === 127 ? 'install git' : undefined,
  });
}

function nameOf({ remote, ref }: GitSource): string {
  return withoutPassword(remote) + (ref ? `#${ref}` : '');
}

function withoutPassword(text: string): string {
  return text.replace(/(https?:\/\/)[^/@\s]+@/g, '$1');
}
