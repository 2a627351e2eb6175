import type { BuildahOptions, CallOptions } from './buildah-executor.js';
import type { RegistryAccess } from './image-store.js';

/** Unset means the strongest way that works on this machine. */
type Isolation = 'oci' | 'rootless' | 'chroot' | undefined;

export interface BuilderOptions extends BuildahOptions, RegistryAccess {
  /** When to ask a registry for the image. Unset means `missing`. */
  readonly pull?: 'missing' | 'always' | 'never' | undefined;
  readonly isolation?: Isolation;
  /** Stops this and every later call, except `remove`. */
  readonly signal?: AbortSignal | undefined;
  /** Takes each warning once. Unset means `process.emitWarning`. */
  readonly onWarning?: ((message: string) => void) | undefined;
}

/** Settings for one command. None of them stays in the image. */
export interface RunCommandOptions extends CallOptions {
  /** Throws a BuildError unless the status is 0. */
  readonly check?: boolean | undefined;
  readonly isolation?: Isolation;
  readonly env?: Readonly<Record<string, string>> | undefined;
  readonly user?: string | undefined;
  readonly workdir?: string | undefined;
}

export interface CommitOptions extends CallOptions {
  /** Unset means `oci`, or `docker` where OCI would drop a healthcheck, SHELL or ONBUILD. */
  readonly format?: 'oci' | 'docker' | undefined;
  /** Merges all layers, the base's too, into one. */
  readonly squash?: boolean | undefined;
}
