import type { Registry } from '../config/declare.js';
import { type Applied, applySetting } from '../config/resolve.js';
import type { Setting } from '../config/settings.js';
import type { Diagnostic } from '../errors/diagnostic.js';
import { Problems } from '../errors/problems.js';
import { mapText, type Tree } from '../source/tree.js';
import { chooseTags } from './tags.js';
import type { Locals, Variables } from './variables.js';

/** Expands and checks settings, for one image after another. */
export class SettingApplier {
  /** Settings that came out the same for every image are expanded and checked once. */
  readonly #shared = new Map<Setting, Applied | undefined>();
  readonly #faults = new Map<Setting, readonly Diagnostic[]>();

  constructor(
    private readonly variables: Variables,
    private readonly problems: Problems,
  ) {}

  /** Undefined if the setting is wrong. */
  apply(registry: Registry, setting: Setting, locals?: Locals): Applied | undefined {
    const known = this.#shared.get(setting);
    if (known) return known;
    const { variables, problems } = this;
    const uses = variables.localUses;
    const tags =
      setting.name === 'tags' ? chooseTags(setting.value, variables, locals, problems) : undefined;
    const expanded = this.#expand(tags?.chosen ?? setting.value, locals);
    if (!expanded) return undefined;
    const checked = this.#check(registry, setting, expanded);
    const applied = checked && tags ? { ...checked, skipped: tags.skipped } : checked;
    // Without an image, `chooseTags` has left its warning out.
    if (variables.localUses === uses && (locals || !tags)) this.#shared.set(setting, applied);
    return applied;
  }

  #expand(value: Tree, locals: Locals | undefined): Tree | undefined {
    const { variables, problems } = this;
    const expand = (tree: Tree): Tree[] => {
      const before = problems.errorCount;
      const expanded = mapText(
        tree,
        (scalar) => problems.attempt(() => variables.expand(scalar, locals)) ?? '',
      );
      return problems.errorCount > before ? [] : [expanded];
    };
    // A list goes on without a faulty item, so that its other items are checked too.
    return value.kind === 'list'
      ? { ...value, items: value.items.flatMap(expand) }
      : expand(value)[0];
  }

  /** A line that is wrong for many images is one mistake, and is told in the first one's words. */
  #check(registry: Registry, setting: Setting, expanded: Tree): Applied | undefined {
    const found = new Problems();
    const applied = applySetting(registry, setting, expanded, found);
    if (found.errorCount === 0) return applied;
    const earlier = this.#faults.get(setting) ?? [];
    const faults = found.all.map(
      (fault) =>
        earlier.find(({ line, column }) => line === fault.line && column === fault.column) ?? fault,
    );
    this.#faults.set(setting, [...new Set([...earlier, ...faults])]);
    for (const fault of faults) this.problems.add(fault);
    return applied;
  }
}
