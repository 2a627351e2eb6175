import { lstatSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { IgnoreRules, ignoreFileOf, readIgnoreRules } from '../dockerfile/ignore.js';
import { select } from '../files/select.js';
import { DiskNode, vanishing } from '../files/tree.js';
import { type Comparison, type Copy, hasChanged } from '../git/changes.js';
import type { Plan, Unit } from '../plan/model.js';
import { type Read, readsOf } from './reads.js';

const noRules = new IgnoreRules();

/** The working tree and the copy of its merge base, as the images of a plan see them. */
export class Trees {
  /** The root as the plan's own paths spell it, which may be through a link. */
  readonly #root: string;
  readonly #folders = new Map<string, DiskNode>();
  readonly #verdicts = new Map<string, boolean>();

  constructor(
    private readonly plan: Plan,
    private readonly comparison: Comparison,
    private readonly copy: Copy,
  ) {
    const { directory } = plan.pipeline;
    this.#root = path.resolve(directory, path.relative(realpathSync(directory), comparison.root));
  }

  inCopy(file: string): string {
    return path.join(this.copy.root, path.relative(this.#root, file));
  }

  /** Plain data, with each path into the copy turned into one into the working tree. */
  inTodaysPaths(data: unknown): unknown {
    return JSON.parse(JSON.stringify(data), (_, value: unknown) =>
      typeof value === 'string' ? value.replaceAll(this.copy.root, () => this.#root) : value,
    );
  }

  /** Whether a file that `unit` can read differs, given that `old` has the same settings. */
  differFor(unit: Unit, old: Unit): boolean {
    const { context, recipe } = unit.image;
    const reads = readsOf(unit, this.plan);
    // A path from the command line has both plans made from today's files, which hides a change.
    if (recipe.file !== undefined && recipe.file === old.image.recipe.file) {
      const [folder, name] = [path.dirname(recipe.file), path.basename(recipe.file)];
      reads.push({ folder, sources: [name], honoursIgnoreFile: false });
    }
    if (recipe.runtime !== undefined && context === old.image.context)
      reads.push({ folder: context, sources: ['.'], honoursIgnoreFile: true });

    const rulesIn = (place: (file: string) => string): IgnoreRules =>
      readIgnoreRules(
        ignoreFileOf(place(context), recipe.file && place(recipe.file)),
        recipe.ignore ?? [],
      );
    const rules = [rulesIn((file) => file), rulesIn((file) => this.inCopy(file))];
    return reads.some((read) => {
      const [now = noRules, then = noRules] = read.honoursIgnoreFile ? rules : [];
      const key = JSON.stringify([read.folder, read.sources, now.text, then.text]);
      const verdict = this.#verdicts.get(key) ?? this.#differIn(read, now, then);
      this.#verdicts.set(key, verdict);
      return verdict;
    });
  }

  #differIn({ folder, sources }: Read, rulesNow: IgnoreRules, rulesThen: IgnoreRules): boolean {
    if (sources.some((source) => isBeyondGit(folder, source))) return true;
    const now = this.#files(folder, sources, rulesNow);
    const then = this.#files(this.inCopy(folder), sources, rulesThen);
    if (!now || !then || now.some((file) => hasChanged(this.comparison, file))) return true;
    // The copy has only stand-ins for these.
    const apart = rulesNow.text === rulesThen.text ? ['.git', ...this.copy.linked] : ['.git'];
    const isCopied = (file: string): boolean =>
      !apart.some((one) => `${file}/`.startsWith(`${one}/`));
    return !isDeepStrictEqual(now.filter(isCopied), then.filter(isCopied));
  }

  /** What `sources` select, as real paths from the root. Undefined outside both trees. */
  #files(folder: string, sources: readonly string[], rules: IgnoreRules): string[] | undefined {
    const real = vanishing(() => realpathSync(folder));
    const root = [this.copy.root, this.comparison.root].find((one) =>
      `${real}${path.sep}`.startsWith(path.join(one, path.sep)),
    );
    if (real === undefined || root === undefined) return undefined;
    const top = this.#folders.get(real) ?? new DiskNode(real, statSync(real));
    this.#folders.set(real, top);
    const prefix = path.relative(root, real).split(path.sep);
    return [...select(top, sources, rules).nodes.keys()].map((at) =>
      [...prefix, at].filter(Boolean).join('/'),
    );
  }
}

/** The repository itself, or a file that some earlier step of a CI job is still to make. */
function isBeyondGit(folder: string, source: string): boolean {
  if (source.split('/').includes('.git')) return true;
  const file = path.join(folder, path.posix.join('/', source));
  return !/[*?[]/.test(source) && vanishing(() => lstatSync(file)) === undefined;
}
