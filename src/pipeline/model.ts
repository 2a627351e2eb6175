import type { Override } from '../config/overrides.js';
import type { Setting } from '../config/settings.js';
import type { Span } from '../errors/location.js';
import type { Scalar, Tree } from '../source/tree.js';

/** A pipeline as it was written: nothing is expanded or resolved yet. */
export interface Pipeline {
  readonly file: string;
  readonly directory: string;
  /** The file's own data, without what it includes. */
  readonly tree: Tree;
  /** Whether this stands for one build file or folder, with no pipeline file behind it. */
  readonly isSingleImage: boolean;
  readonly vars: ReadonlyMap<string, Scalar>;
  /** Options of images and of the whole run. */
  readonly defaults: readonly Setting[];
  readonly runtimes: Scopes;
  readonly presets: Scopes;
  readonly registries: Scopes;
  readonly profiles: ReadonlyMap<string, Profile>;
  readonly images: readonly Declaration[];
  /** Paths and globs that are still to be read. */
  readonly includes: readonly Scalar[];
}

export type Scopes = ReadonlyMap<string, readonly Setting[]>;

export interface Profile {
  readonly vars: ReadonlyMap<string, Scalar>;
  readonly overrides: readonly Override[];
}

/** One entry of `images`. With a matrix it stands for several images. */
export interface Declaration {
  readonly name: string;
  readonly span: Span;
  /** The folder of the file that declares it. */
  readonly directory: string;
  /** The defaults of the included files that it came through, outermost first. */
  readonly defaults: readonly Setting[];
  readonly settings: readonly Setting[];
  /** A ZImagefile that is written in place, instead of in a file. */
  readonly zimagefile?: Tree | undefined;
}

export interface GitFacts {
  readonly sha: string;
  readonly short: string;
  /** Undefined on a detached HEAD outside CI. */
  readonly branch: string | undefined;
  readonly slug: string | undefined;
  /** The git tag that is being built. */
  readonly tag: string | undefined;
  readonly tagSlug: string | undefined;
  /** These three need a git tag that reads as a version. */
  readonly version: string | undefined;
  readonly major: string | undefined;
  readonly minor: string | undefined;
  readonly isPrerelease: boolean;
  /** The number of the pull or merge request that CI is building. */
  readonly pr: string | undefined;
  readonly defaultBranch: string;
  readonly isDefaultBranch: boolean;
}

/** All that a pipeline may depend on, beside its own files. */
export interface Surroundings {
  /** From `--set`. These are literal text. */
  readonly vars: Readonly<Record<string, string>>;
  readonly profiles: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** From `env_file`. Only `${env.NAME}` and `env_args` see these, and `env` wins over them. */
  readonly envDefaults?: ReadonlyMap<string, string>;
  /** Asked only when a git variable is used. Undefined outside a repository. */
  git(directory: string): GitFacts | undefined;
  /** Globs of the environment variables that scripts may read. */
  readonly allowEnv?: readonly string[] | undefined;
  /** Folders that scripts may read, beside their project. */
  readonly allowRead?: readonly string[] | undefined;
  /** Takes each line that a script logs. Unset means stderr. */
  readonly log?: ((line: string) => void) | undefined;
}

/** A pipeline file to read. */
export interface Wanted {
  readonly file: string;
  /** The file whose `include` names it, and the place where it does. */
  readonly includedBy?: { readonly root: Pipeline; readonly span: Span };
}
