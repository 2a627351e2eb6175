import { realpathSync } from 'node:fs';
import path from 'node:path';
import pLimit from 'p-limit';
import { execute } from '../process/execute.js';
import { webAddressOf } from './facts.js';

/** How a working tree stands to its commit, at one moment. */
export interface CheckoutState {
  readonly root: string;
  /** The web address of `origin`, without credentials. */
  readonly repository: string | undefined;
  readonly commit: string;
  readonly hasEdits: boolean;
  /** Untracked and ignored paths, from the root. A folder stands for all that is in it. */
  readonly strays: ReadonlySet<string>;
}

/** The git checkout that a folder is in. */
export class Checkout {
  readonly #inTurn = pLimit(1);
  #place: Promise<[root: string | undefined, remote: string | undefined]> | undefined;
  #waiting: Promise<CheckoutState | undefined> | undefined;

  constructor(
    private readonly directory: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Undefined outside a checkout. Callers share a look only if it starts after they asked. */
  state(): Promise<CheckoutState | undefined> {
    this.#waiting ??= this.#inTurn(() => {
      this.#waiting = undefined;
      return this.#look();
    });
    return this.#waiting;
  }

  async #look(): Promise<CheckoutState | undefined> {
    this.#place ??= Promise.all([
      this.#ask('rev-parse --show-toplevel'),
      this.#ask('config --get remote.origin.url'),
    ]);
    const [root, remote] = await this.#place;
    if (root === undefined) return undefined;
    const status = await this.#ask(
      '--no-optional-locks status --porcelain=v2 -z --branch --no-ahead-behind --no-renames --untracked-files=normal --ignored=matching',
    );
    const lines = status?.split('\0') ?? [];
    const [commit] = lines.flatMap((line) => /^# branch\.oid ([0-9a-f]+)$/.exec(line)?.[1] ?? []);
    if (commit === undefined) return undefined;
    return {
      root,
      repository: remote && webAddressOf(remote),
      commit,
      hasEdits: lines.some((line) => /^[12u] /.test(line)),
      strays: new Set(lines.flatMap((line) => /^[?!] (.+?)\/?$/s.exec(line)?.[1] ?? [])),
    };
  }

  async #ask(words: string): Promise<string | undefined> {
    const options = { cwd: this.directory, env: this.env, withoutExeca: true };
    const outcome = await execute('git', words.split(' '), options).catch(() => undefined);
    return outcome?.status === 0 ? outcome.stdout.replace(/\n$/, '') : undefined;
  }
}

/** The path of a file from a root, with links resolved. Undefined if it is not under that root. */
export function pathWithin(root: string, file: string): string | undefined {
  try {
    const relative = path.relative(realpathSync(root), realpathSync(file));
    return relative.split(path.sep)[0] === '..' ? undefined : relative || '.';
  } catch {
    return undefined;
  }
}

/** Whether git tracks all of these paths in `folder`. */
export function tracksAll(
  { root, strays }: CheckoutState,
  folder: string,
  paths: Iterable<string>,
): boolean {
  const start = pathWithin(root, folder);
  if (start === undefined) return false;
  for (const own of strays.size > 0 ? paths : []) {
    for (let at = path.join(start, own); at !== '.'; at = path.dirname(at)) {
      if (strays.has(at)) return false;
    }
  }
  return true;
}
