import type { Registry } from '../config/declare.js';
import { imageOptions, registryOptions, runOptions } from '../config/options.js';
import { type Override, readEnvironment } from '../config/overrides.js';
import { type Resolved, resolve, spanOfOption } from '../config/resolve.js';
import { optionIn, type Setting } from '../config/settings.js';
import { globMatcher } from '../dockerfile/glob.js';
import type { Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { limits } from '../source/limits.js';
import type { Tree } from '../source/tree.js';
import { SettingApplier } from './apply.js';
import { withEnvArgs } from './env-args.js';
import { type Cell, cellsOf, variablesOf } from './matrix.js';
import type { Declaration, Pipeline, Surroundings } from './model.js';
import { loadUserFile, type UserFile } from './user-file.js';
import { type Locals, Variables } from './variables.js';

export type ResolvedImage = Resolved<typeof imageOptions>;

/** One image of a declaration: itself, or a cell of its matrix. */
export interface Instance {
  readonly name: string;
  readonly declaration: Declaration;
  readonly cell: Cell | undefined;
  readonly locals: Locals;
}

/** Lays the scopes over each other, weakest first. */
export class ScopeStack {
  readonly variables: Variables;
  readonly #user: UserFile;
  /** Profiles, the environment and the command line: all that is stronger than an image. */
  readonly #strong: readonly (Override & { matches(name: string): boolean })[];
  readonly #applier: SettingApplier;

  constructor(
    private readonly pipeline: Pipeline,
    surroundings: Surroundings,
    commandLine: readonly Override[],
    private readonly problems: Problems,
  ) {
    this.variables = new Variables(pipeline, surroundings);
    this.#applier = new SettingApplier(this.variables, problems);
    this.#user = loadUserFile(surroundings.env, problems);
    const profiles = surroundings.profiles.flatMap((name) => {
      const profile = pipeline.profiles.get(name);
      const hint = suggest(name, pipeline.profiles.keys()) ?? 'add it under "profiles"';
      if (!profile) problems.error(`there is no profile ${quoted(name)}`, undefined, hint);
      return profile?.overrides ?? [];
    });
    const environment: Override = {
      settings: readEnvironment(surroundings.env, process.cwd(), problems),
    };
    this.#strong = [...profiles, environment, ...commandLine].map((override) => ({
      ...override,
      matches: override.images ? globMatcher(override.images.glob) : () => !override.host,
    }));
  }

  run(): Resolved<typeof runOptions> {
    return this.#resolve(runOptions, this.#runSettings());
  }

  /** This option alone, since the others may use the variables of its files. */
  envFiles(): Resolved<Pick<typeof runOptions, 'env_file'>> {
    return this.#resolve({ env_file: runOptions.env_file }, this.#runSettings());
  }

  #runSettings(): Setting[] {
    const strong = this.#strong.flatMap(({ settings }) => settings);
    return [...this.#user.settings, ...this.pipeline.defaults, ...strong];
  }

  registries(): Map<string, Resolved<typeof registryOptions>> {
    const scopes = [
      ...this.#user.registries,
      ...this.pipeline.registries,
      ...this.#strong.flatMap(({ host, settings }) => (host ? [[host, settings] as const] : [])),
    ];
    const byHost = new Map<string, Setting[]>();
    for (const [written, settings] of scopes) {
      const span = settings[0]?.span;
      const expand = (at: Span): string =>
        this.variables.expand({ kind: 'scalar', text: written, isNull: false, span: at });
      const host = (span && this.problems.attempt(() => expand(span))) ?? written;
      byHost.set(host, [...(byHost.get(host) ?? []), ...settings]);
    }
    return new Map([...byHost].map(([host, all]) => [host, this.#resolve(registryOptions, all)]));
  }

  /** The images that a declaration stands for. */
  instances(declaration: Declaration): Instance[] {
    const { name } = declaration;
    const plain = { name, declaration, cell: undefined, locals: new Map([['image.name', name]]) };
    // A preset that a cell chooses cannot also say what the cells are.
    const settings = this.#settingsOf(plain, undefined, ({ value }) => !usesMatrix(value));
    const own = settings.filter((setting) => setting.name === 'matrix');
    if (own.length === 0) return [plain];
    const before = this.problems.errorCount;
    const resolved = this.#resolve(imageOptions, own, plain.locals);
    if (this.problems.errorCount > before) return [];
    if (Object.keys(resolved.values.matrix).length === 0) return [plain];
    const spanOf = (key: string): Span => spanOfOption(resolved, 'matrix', key) ?? declaration.span;
    const cells = this.problems.attempt(() => cellsOf(resolved.values.matrix, spanOf)) ?? [];
    return cells.map((cell) => {
      const cellName = `${name}-${cell.suffix}`;
      const locals = new Map([['image.name', cellName], ...variablesOf(cell.values)]);
      return { name: cellName, declaration, cell, locals };
    });
  }

  /** An image's options. `runtime` names the scope to take in, once the runtime is known. */
  image(instance: Instance, runtime?: string): ResolvedImage {
    const image = this.#resolve(imageOptions, this.#settingsOf(instance, runtime), instance.locals);
    return withEnvArgs(image, this.variables, this.problems);
  }

  /** Whether a setting of the image's `file` or `context` is wrong, and so was left out. */
  hasFaultyPath(instance: Instance): boolean {
    return this.#settingsOf(instance, undefined).some(
      (setting) =>
        /^(file|context)$/.test(setting.name) &&
        !this.#applier.apply(imageOptions, setting, instance.locals),
    );
  }

  /** Reports globs that match no image: the setting would silently do nothing. */
  checkGlobs(names: readonly string[]): void {
    for (const { images, matches } of this.#strong) {
      if (!images || names.some(matches)) continue;
      const message = `no image matches ${quoted(images.glob)}`;
      this.problems.error(message, images.span, suggest(images.glob, names));
    }
  }

  /** Checks the values in scopes that no image uses today, as far as they hold no variable. */
  checkUnused(): void {
    const { defaults, presets, runtimes, profiles } = this.pipeline;
    const inProfiles = [...profiles.values()].flatMap(({ overrides }) => overrides);
    const settings = [...presets.values(), ...runtimes.values(), defaults]
      .concat(inProfiles.map((override) => override.settings))
      .flat()
      .filter(({ value }) => !mentions(value, '${'));
    this.#resolve({ ...imageOptions, ...runOptions }, settings);
  }

  #settingsOf(
    { name, declaration, locals }: Instance,
    runtime: string | undefined,
    choosesPresets: (setting: Setting) => boolean = () => true,
  ): Setting[] {
    const weak = [
      ...this.#user.settings,
      ...this.pipeline.defaults,
      ...declaration.defaults,
      ...(this.pipeline.runtimes.get(runtime ?? '') ?? []),
    ];
    const strong = [
      ...declaration.settings,
      ...this.#strong
        .filter(({ matches }) => matches(name) || matches(declaration.name))
        .flatMap(({ settings }) => settings),
    ];
    const presets = new Map<string, Setting[]>();
    const extend = (settings: readonly Setting[], trail: readonly string[]): void => {
      const choices = settings.filter((one) => one.name === 'extends' && choosesPresets(one));
      if (choices.length === 0) return;
      const resolved = this.#resolve(imageOptions, choices, locals);
      for (const preset of resolved.values.extends) {
        const own = this.#preset(preset, trail, spanOfOption(resolved, 'extends', preset));
        if (!own || presets.has(preset)) continue;
        extend(own, [...trail, preset]);
        presets.set(
          preset,
          own.filter((setting) => setting.name !== 'extends'),
        );
      }
    };
    extend([...weak, ...strong], []);
    return [...weak, ...[...presets.values()].flat(), ...strong];
  }

  #preset(name: string, trail: readonly string[], span?: Span): readonly Setting[] | undefined {
    const { presets } = this.pipeline;
    if (trail.includes(name)) {
      this.problems.error(`presets extend each other: ${[...trail, name].join(' -> ')}`, span);
    } else if (trail.length > limits.includeDepth) {
      this.problems.error(`presets nest deeper than the limit of ${limits.includeDepth}`, span);
    } else if (!presets.has(name)) {
      const hint = suggest(name, presets.keys()) ?? 'add it under "presets"';
      this.problems.error(`there is no preset ${quoted(name)}`, span, hint);
    } else return presets.get(name);
    return undefined;
  }

  #resolve<R extends Registry>(
    registry: R,
    settings: readonly Setting[],
    locals?: Locals,
  ): Resolved<R> {
    const applied = settings.flatMap((setting) =>
      optionIn(registry, setting.name)
        ? (this.#applier.apply(registry, setting, locals) ?? [])
        : [],
    );
    return resolve(registry, applied);
  }
}

function usesMatrix(tree: Tree): boolean {
  return mentions(tree, '${matrix.');
}

function mentions(tree: Tree, text: string): boolean {
  if (tree.kind === 'scalar') return tree.text.includes(text);
  const children = tree.kind === 'list' ? tree.items : tree.entries.map(({ value }) => value);
  return children.some((child) => mentions(child, text));
}
