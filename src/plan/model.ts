import type { ImageOptions, registryOptions, runOptions } from '../config/options.js';
import type { Resolved } from '../config/resolve.js';
import type { Dockerfile, Stage } from '../dockerfile/model.js';
import type { Platform } from '../dockerfile/platform.js';
import type { Diagnostic } from '../errors/diagnostic.js';
import type { Span } from '../errors/location.js';
import type { Cell } from '../pipeline/matrix.js';
import type { Pipeline } from '../pipeline/model.js';
import type { ResolvedImage } from '../pipeline/scopes.js';
import type { Generated } from './generated.js';

/** What to build, with every option resolved. Making one starts no buildah and changes nothing. */
export interface Plan {
  readonly pipeline: Pipeline;
  /** The selected images, each after its dependencies. */
  readonly images: ReadonlyMap<string, Image>;
  /** The selected units, each after those that it needs. */
  readonly units: readonly Unit[];
  readonly waves: readonly (readonly string[])[];
  /** The image that each tag belongs to, selected or not, under every reading of the tag. */
  readonly owners: ReadonlyMap<string, string>;
  readonly run: Resolved<typeof runOptions>;
  readonly registries: ReadonlyMap<string, Resolved<typeof registryOptions>>;
  readonly warnings: readonly Diagnostic[];
  /** ZPipeline.lock, where there is one beside the pipeline. */
  readonly lock?: Lock | undefined;
}

export interface Lock {
  /** `REPOSITORY@DIGEST`, by the name of each base. */
  readonly bases: ReadonlyMap<string, string>;
  /** The texts of manifests and configurations. Each is known to have the digest that is its key. */
  readonly documents: ReadonlyMap<string, string>;
  /** The same, as the file spells them. */
  readonly packed: ReadonlyMap<string, string>;
}

/** An image, before it has its place in the graph. */
export interface Draft {
  readonly name: string;
  /** The entry of `images` that it comes from: its own name, unless it is a matrix cell. */
  readonly family: string;
  readonly cell: Cell | undefined;
  readonly span: Span;
  readonly options: ImageOptions;
  readonly resolved: ResolvedImage;
  readonly context: string;
  /** Never empty. */
  readonly platforms: readonly Platform[];
  readonly recipe: Recipe;
  readonly target: Stage;
}

/** What is known of an image without its build file. */
export type Outline = Omit<Draft, 'context' | 'recipe' | 'target'>;

export interface Image extends Draft {
  readonly dependsOn: readonly string[];
  readonly wave: number;
}

/** Whatever an image is built from, as the one Dockerfile model. */
export interface Recipe extends Partial<Generated> {
  readonly kind: 'dockerfile' | 'zimagefile' | 'runtime' | 'wasm';
  readonly dockerfile: Dockerfile;
  /** The user's build file, if there is one. */
  readonly file: string | undefined;
  readonly runtime: string | undefined;
  readonly os: string | undefined;
}

/** An image for one platform. */
export interface Unit {
  readonly image: Image;
  readonly platform: Platform;
  readonly needs: readonly Unit[];
}
