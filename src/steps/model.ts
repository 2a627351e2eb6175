// A unit as a graph of steps. Only what changes files is a step: an image's configuration follows
// from its Dockerfile alone.
import type { Resources } from '../buildah/limits.js';
import type { Secret } from '../config/values.js';
import type { IgnoreRules } from '../dockerfile/ignore.js';
import type { Instruction } from '../dockerfile/model.js';
import type { Platform } from '../dockerfile/platform.js';
import type {
  BindMount,
  CacheFolderMount,
  SecretMount,
  SshMount,
  TmpfsMount,
} from '../dockerfile/typed-mounts.js';
import type { Reading } from '../files/contexts.js';
import type { GitSource } from '../files/git-source.js';
import type { Branded } from '../oci/digest.js';
import type { ImageConfig, OciImage, Packaging } from '../oci/image.js';

/** The hash of how something is made. It is known before anything is built. */
export type RecipeKey = Branded<'recipe key'>;

export interface Keyed {
  readonly key: RecipeKey;
  /** The same hash, without the recipes of what is copied or mounted from other stages and images. */
  readonly shape: string;
  /** Whether `no_cache` holds for it, or for anything that it is made from. */
  readonly hasFreshPart: boolean;
}

export interface Scratch extends Keyed {
  readonly kind: 'scratch';
}

/** An image from outside the Dockerfile, and what the user knows it as. */
export interface Outsider extends Keyed {
  readonly kind: 'parent' | 'base';
  readonly name: string;
  readonly image: OciImage;
}

/** The files of a stage at one point. */
export type Files = Scratch | Outsider | Step;

export type Step = CopyStep | FolderStep | RunStep;

export interface StepBase extends Keyed {
  /** The files that it changes. */
  readonly on: Files;
  /** The hash of all that it is told and reads, apart from its `inputs`. */
  readonly own: string;
  /** All the stages and images that it reads, `on` first. */
  readonly inputs: readonly Files[];
  readonly origin: Instruction;
  /** The instructions since the step before, which changed only the configuration. */
  readonly preceding: readonly Instruction[];
  /** The name or the number of its stage. */
  readonly stage: string;
  /** Its line in the image's history. */
  readonly description: string;
  /** Whether `no_cache` holds for it. */
  readonly isFresh: boolean;
}

/** Where files are taken from. */
export type Place =
  /** The image's own context has the name ''. */
  | { readonly kind: 'folder'; readonly name: string; readonly reading: Reading }
  | { readonly kind: 'image'; readonly name: string; readonly files: Files }
  | {
      readonly kind: 'git';
      readonly source: GitSource;
      readonly commit: string;
      readonly keepsGitDir: boolean;
    }
  /** A named context that is the URL of an archive. */
  | { readonly kind: 'archive'; readonly url: string }
  | { readonly kind: 'url'; readonly url: string; readonly checksum: string | undefined }
  | { readonly kind: 'text'; readonly name: string; readonly body: string; readonly mode: number };

/** Sources of a COPY or an ADD that come from one place. */
export interface Take {
  readonly place: Place;
  /** Undefined for a place that is one file. */
  readonly paths: readonly string[] | undefined;
  /** Whether a source that is an archive is unpacked. */
  readonly unpacks: boolean;
}

export interface CopyStep extends StepBase {
  readonly kind: 'copy';
  readonly takes: readonly Take[];
  /** An absolute path. With a slash at its end, it is a folder. */
  readonly destination: string;
  readonly chown: string | undefined;
  readonly chmod: string | undefined;
  readonly exclude: IgnoreRules | undefined;
  readonly keepsParents: boolean;
  /** `--link`: the layer does not depend on what is below it. */
  readonly isLinked: boolean;
  /**
   * Whether a tool such as make may compare its files' times with those in a cache mount. A layer
   * with the same files that was written on other layers, at other times, is then not reused.
   */
  readonly needsOwnTimes: boolean;
}

/** A WORKDIR, which makes its folder unless that exists. */
export interface FolderStep extends StepBase {
  readonly kind: 'folder';
  readonly path: string;
  readonly user: string;
}

/** A mount of a RUN, with an absolute target. */
export type RunMount = { readonly target: string } & (
  | (BindMount & { readonly place: Place })
  /** `place` has what a new cache starts with. */
  | (CacheFolderMount & { readonly place: Place | undefined })
  | TmpfsMount
  | (SecretMount & { readonly secret: Secret })
  /** `agent` is an item of the option `ssh`. */
  | (SshMount & { readonly agent: string })
);

export interface RunStep extends StepBase {
  readonly kind: 'run';
  /** The hash of all that it is told, without the files that it sees. */
  readonly definition: string;
  readonly command: readonly string[];
  readonly env: ReadonlyMap<string, string>;
  /** As in Docker, the way to the network is no part of any key or image. */
  readonly proxies: ReadonlyMap<string, string>;
  /** Secrets that it gets as variables, by their names. */
  readonly secretEnv: ReadonlyMap<string, Secret>;
  readonly user: string;
  readonly workdir: string;
  readonly platform: Platform;
  readonly network: string | undefined;
  readonly resources: Resources;
  readonly mounts: readonly RunMount[];
  /** The paths of the VOLUME instructions before it. */
  readonly volumes: readonly string[];
}

/** A finished image, before its steps are solved. */
export interface Target extends Packaging {
  /** The recipe key of the whole image. */
  readonly fingerprint: RecipeKey;
  readonly shape: string;
  readonly files: Files;
  /** The image that its first stage starts from. Undefined for `scratch`. */
  readonly base: Outsider | undefined;
  /** Its configuration, without the times, the layers and the history. */
  readonly settings: Omit<ImageConfig, 'rootfs' | 'history' | 'created'>;
  /** What its own instructions add to the history. */
  readonly history: readonly string[];
  readonly squash: boolean;
  /** SOURCE_DATE_EPOCH. */
  readonly epoch: number | undefined;
}

export function isStep(files: Files): files is Step {
  return 'on' in files;
}

export function placesOf(step: Step): Place[] {
  if (step.kind === 'copy') return step.takes.map(({ place }) => place);
  if (step.kind === 'folder') return [];
  return step.mounts.flatMap((mount) => ('place' in mount && mount.place) || []);
}

/** The steps that these files are made by, each after its inputs. */
export function stepsOf(root: Files): Step[] {
  const ordered = new Set<Step>();
  const ahead = isStep(root) ? [root] : [];
  const isNew = (input: Files): input is Step => isStep(input) && !ordered.has(input);
  for (let top = ahead.at(-1); top; top = ahead.at(-1)) {
    const next = top.inputs.find(isNew);
    if (next) ahead.push(next);
    else ordered.add(ahead.pop() as Step);
  }
  return [...ordered];
}

/** Only the steps whose layers are part of these files, lowest first. */
export function lineageOf(files: Files): Step[] {
  const lineage: Step[] = [];
  for (let at = files; isStep(at); at = at.on) lineage.push(at);
  return lineage.reverse();
}

/** The images from outside the Dockerfile that these files are made from. */
export function outsidersOf(root: Files): Outsider[] {
  const all = [root, ...stepsOf(root).flatMap(({ inputs }) => inputs)];
  return [...new Set(all)].filter((one): one is Outsider => 'image' in one);
}
