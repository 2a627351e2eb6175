// The types of `zpipeline/script`. Option names and values derive from the option registry.
import type { ImageOptions, RegistryOptions, RunOptions } from '../config/options.js';
import type { TagCondition } from '../config/tags.js';
import type { StageFields, StepFields, ZImageFields } from '../zimage/schema.js';

/** Text that holds a variable. It is checked once that is expanded. */
type Variable = `${string}\${${string}}${string}`;

/** A value as it may be written: one item for a list, text for a short form, or a variable. */
type Written<T> = T extends string | number | boolean
  ? (string extends T ? T | number : T) | Variable
  : T extends readonly (infer Item)[]
    ? readonly WrittenItem<Item>[] | WrittenItem<Item>
    : T extends object
      ? { readonly [Key in keyof T]?: Written<T[Key]> | undefined }
      : never;

type WrittenItem<T> = Written<T> | (T extends object ? string : never);

/** A name for an image, or one that applies only `when` a condition holds. */
type Tag = string | { readonly name: string; readonly when?: TagCondition | Variable | undefined };

/** An option's value as it may be written. Only `tags` has a form that its value does not show. */
type WrittenOption<Options, Name extends keyof Options> =
  Written<Options[Name]> | (Name extends 'tags' ? Tag | readonly Tag[] : never);

/** The names of the options that are lists or maps. */
type Collections<Options> = {
  [Name in keyof Options & string]: Options[Name] extends object ? Name : never;
}[keyof Options & string];

type Removed<T> = T extends readonly unknown[] ? Written<T> : string | readonly string[];

/** Options as data. `NAME+` appends to what weaker scopes set, and `NAME-` removes from it. */
export type Settings<Options> = {
  readonly [Name in keyof Options]?: WrittenOption<Options, Name> | undefined;
} & {
  readonly [Name in Collections<Options> as `${Name}+`]?: WrittenOption<Options, Name>;
} & {
  readonly [Name in Collections<Options> as `${Name}-`]?: Removed<Options[Name]>;
};

type Group<Prefix extends string> = Written<{
  [Name in keyof RunOptions as Name extends `${Prefix}.${infer Rest}`
    ? Rest
    : never]: RunOptions[Name];
}>;

type RunSettings = Written<RunOptions> & {
  readonly push?: Group<'push'>;
  readonly cache?: Group<'cache'>;
};

type Named<T> = Readonly<Record<string, T>>;

/** A ZImagefile as data. */
export type ZImagefile = Written<Omit<ZImageFields, 'build'>> & {
  readonly build?: WrittenItem<ZImageFields['build']>;
};

/** An entry of `images`. */
export type ImageData = Settings<ImageOptions> & { readonly zimagefile?: ZImagefile };

/** An entry of `profiles`. */
export type ProfileData = RunSettings & {
  readonly vars?: Named<string | number | boolean>;
  readonly defaults?: Settings<ImageOptions> & RunSettings;
  /** Options, by a glob of the images that they are for. */
  readonly images?: Named<Settings<ImageOptions>>;
};

/** A pipeline as data, with the keys of ZPipeline.yaml. */
export type Pipeline = Omit<ProfileData, 'images'> & {
  readonly version?: 1 | '1';
  readonly images?: Named<ImageData>;
  readonly presets?: Named<Settings<ImageOptions>>;
  readonly runtimes?: Named<Settings<ImageOptions>>;
  readonly registries?: Named<Settings<RegistryOptions>>;
  readonly profiles?: Named<ProfileData>;
  readonly include?: string | readonly string[];
};

/** The options of one scope. Each call is checked at once, and fails at its own line. */
export interface Scope<Options, Nested = unknown> {
  /** The value here, over this script's weaker scopes. Variables and paths stay as written. */
  get<Name extends keyof Options>(name: Name): Options[Name];
  /** Sets an option as a stronger scope would: a list is replaced, and a map merges by key. */
  set<Name extends keyof Options>(
    name: Name,
    value: WrittenOption<Options, Name> | undefined,
  ): this;
  /** Sets several options. */
  set(options: Settings<Options> & Nested): this;
  /** Adds items to a list, or keys to a map, keeping those of weaker scopes. */
  append<Name extends Collections<Options>>(name: Name, value: WrittenOption<Options, Name>): this;
  /** Takes items from a list, or keys from a map, those of weaker scopes too. */
  remove<Name extends Collections<Options>>(name: Name, value: Removed<Options[Name]>): this;
  /** Forgets all that this scope says of an option. */
  unset(name: keyof Options): this;
}

interface CopyOptions {
  /** A stage or an image. A relative source is in a stage's working directory. */
  readonly from?: string | Steps | undefined;
  readonly owner?: string | undefined;
  /** An octal mode as text, such as `755`. */
  readonly chmod?: string | undefined;
}

type Command = string | readonly string[];

/** Writes a ZImagefile, or one of its stages. */
export interface Steps {
  /** The base: an image, or an earlier stage. */
  from(base: string | Steps): this;
  /** Text is for the shell; a list is a program and its arguments. */
  run(command: Command, options?: Written<Pick<StepFields, 'env' | 'cache'>>): this;
  copy(sources: string | readonly string[], to: string, options?: CopyOptions): this;
  /** Like `copy`, but also fetches URLs and unpacks archives. */
  add(sources: string | readonly string[], to: string, options?: CopyOptions): this;
  /** Sets variables for the later steps, and for the image. */
  env(variables: Named<string>): this;
  workdir(folder: string): this;
  /** Sets the user of the later steps, and of the image. */
  user(user: string): this;
  cmd(command: Command): this;
  entrypoint(command: Command): this;
  /** Sets any other metadata: `args`, `expose`, `healthcheck`, `labels`, `volumes` and so on. */
  config(metadata: Written<Omit<StageFields, 'base' | 'build' | 'steps'>>): this;
}

/** One image. It is built from its `file` or `runtime`, or else from steps given here. */
export interface Image extends Scope<ImageOptions>, Steps {
  readonly name: string;
  file(path: string): this;
  context(folder: string): this;
  runtime(name: string): this;
  /** Adds tags. */
  tag(...tags: Tag[]): this;
  /** Adds images to build first. */
  dependsOn(...images: (string | Image)[]): this;
  /** Adds presets to take options from. */
  extends(...presets: string[]): this;
  /** A stage of this image, which is added on first use. The last is the image. */
  stage(name: string): Steps;
}

/** What `--profile NAME` changes. Its own options are for every image, and for the run. */
export interface Profile extends Scope<ImageOptions & RunOptions, RunSettings> {
  /** Whether the user chose this profile. */
  readonly active: boolean;
  define(name: string, value: string): this;
  /** Options for the images that match a glob. */
  images(glob: string): Scope<ImageOptions>;
}

/** The commit that is checked out. */
export interface Git {
  readonly sha: string;
  readonly short: string;
  /** Undefined on a detached HEAD outside CI. */
  readonly branch: string | undefined;
  /** The branch, made fit for a tag. */
  readonly slug: string | undefined;
  /** The git tag that is being built. */
  readonly tag?: string | undefined;
  /** For the git tag `v1.4.0-rc.1`, these are `1.4.0-rc.1`, `1` and `4`. */
  readonly version?: string | undefined;
  readonly major?: string | undefined;
  readonly minor?: string | undefined;
  /** The number of the pull or merge request that CI is building. */
  readonly pr?: string | undefined;
}

/** What a script's function gets. Paths are relative to the pipeline script's folder. */
export interface Context {
  /** An image, which is added on first use. */
  image(name: string, options?: Settings<ImageOptions>): Image;
  /** Options for every image, and for the run. */
  readonly defaults: Scope<ImageOptions & RunOptions, RunSettings>;
  preset(name: string): Scope<ImageOptions>;
  /** Options for the images of one runtime template. */
  runtime(name: string): Scope<ImageOptions>;
  registry(host: string): Scope<RegistryOptions>;
  /** A profile, which is added on first use. */
  profile(name: string): Profile;
  /** Adds other pipeline files, by path or glob. */
  include(...files: string[]): this;
  /** Adds a variable to `vars`. `--set` overrides it. */
  define(name: string, value: string): this;
  /** A variable's value, expanded: from `--set`, a chosen profile, the includer or `define`. */
  variable(name: string): string | undefined;
  /** The profiles that the user chose. A script that reads this accepts any name. */
  readonly profiles: readonly string[];
  /** Undefined outside a repository. */
  readonly git: Git | undefined;
  /** An environment variable. Fails unless the user allows it with `--allow-env`. */
  env(name: string): string | undefined;
  /** Sorted paths of files and folders; only folders if it ends in `/`. `!GLOB` leaves some out. */
  glob(...patterns: string[]): string[];
  exists(path: string): boolean;
  readText(path: string): string;
  readJson<T = unknown>(path: string): T;
  /** Writes a line to stderr, as `console.log` does here. */
  log(...values: unknown[]): void;
}

/** A script's default export. */
export type Script = Pipeline | ((context: Context) => unknown);
