import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Buildah, failureOf } from '../buildah/buildah.js';
import { listImages } from '../buildah/listing.js';
import { addNames } from '../buildah/tagging.js';
import { printedId, pullArgs, pushArgs } from '../buildah/transfer.js';
import { platform as platformName, pullPolicy, tag as tagName } from '../config/values.js';
import { fullName, namesRegistry, parseReference } from '../dockerfile/reference.js';
import { BuildError, inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { hasTransport } from '../plan/checks.js';
import type { Outcome } from '../process/execute.js';
import { accessFlags, hostOf } from '../registry/access.js';
import { checked, withRetries } from '../registry/faults.js';
import { text } from '../source/schema.js';
import { Scratch } from '../state/scratch.js';
import { State } from '../state/state.js';
import { checkedArgument } from './arguments.js';
import type { BuildahOptions, CallOptions } from './buildah-executor.js';
import { type BuiltImage, ImageBuilder } from './image-builder.js';
import type { WithCheckedOptions } from './option-names.js';
import type { RunControls } from './running.js';

export interface StoredImage {
  readonly id: string;
  /** In full, such as `localhost/app:latest`. Empty for an image without a tag. */
  readonly names: readonly string[];
  /** In bytes, to the three digits that buildah gives. */
  readonly size: number;
  readonly created: Date;
}

/** How to reach a registry. Credentials are those of `buildah login` and of Docker. */
export interface RegistryAccess {
  /** Unset means yes, except on loopback. */
  readonly tlsVerify?: boolean | undefined;
  /** A folder with a CA (`*.crt`) and client certificates. */
  readonly certDir?: string | undefined;
  readonly authFile?: string | undefined;
}

export interface PullOptions extends RegistryAccess, CallOptions {
  /** Unset means `always`. */
  readonly policy?: 'always' | 'missing' | undefined;
  readonly platform?: string | undefined;
}

export interface StoreBuildOptions extends RunControls {
  /** A Dockerfile or a ZImagefile, relative to the context. */
  readonly file?: string | undefined;
  readonly tags?: readonly string[] | undefined;
  readonly buildArgs?: Readonly<Record<string, string>> | undefined;
  /** Any other options, by name. */
  readonly options?: Readonly<Record<string, unknown>> | undefined;
}

/** buildah's local images. An image is given by a name or by its ID. */
export class ImageStore {
  readonly #env: NodeJS.ProcessEnv;
  readonly #buildah: Buildah;

  constructor({ env = process.env }: BuildahOptions = {}) {
    this.#env = env;
    this.#buildah = new Buildah(new State(env), env);
  }

  async list({ signal }: CallOptions = {}): Promise<StoredImage[]> {
    const images = await listImages(this.#buildah, signal);
    return images.map(({ id, names, size, created }) => ({
      id,
      names,
      size,
      created: new Date(created * 1000),
    }));
  }

  /** Gives the image's ID. Throws a RegistryError, after retrying a fault that may pass. */
  async pull(name: string, options: PullOptions = {}): Promise<string> {
    const { signal } = options;
    if (parseReference(checkedArgument(text, name, 'name')).host === 'localhost') {
      throw new BuildError(`cannot pull ${name}: localhost/ stands for the local store`, {
        hint: 'build it first, or name its registry',
      });
    }
    const args = pullArgs(name, {
      policy: checkedArgument(pullPolicy, options.policy ?? 'always', 'policy'),
      platform: options.platform && checkedArgument(platformName, options.platform, 'platform'),
      access: accessTo(name, options),
    });
    const outcome = await withRetries(() => this.#buildah.attempt(args, { signal }), signal);
    return printedId(checked(outcome, `pull ${name}`, name));
  }

  /**
   * Gives the manifest's digest. `destination` names its registry, or starts with a transport such
   * as `oci-archive:`. Throws a RegistryError, after retrying a fault that may pass.
   */
  async push(
    image: string,
    destination: string = image,
    options: RegistryAccess & CallOptions = {},
  ): Promise<string> {
    const { signal } = options;
    const name = checkedArgument(text, destination, 'destination').replace(/^docker:\/\//, '');
    const isRemote = !hasTransport(name);
    if (isRemote && !namesRegistry(checkedArgument(tagName, name, 'destination'))) {
      const hint = 'give a destination like registry.example/app:1';
      throw inputError(`${quoted(name)} names no registry to push to`, undefined, hint);
    }
    const scratch = new Scratch(this.#buildah.state);
    try {
      const file = path.join(scratch.folder, 'digest');
      const flags = [`--digestfile=${file}`, ...(isRemote ? accessTo(name, options) : [])];
      const target = isRemote ? `docker://${name}` : name;
      const asList = ['manifest', 'push', '--quiet', '--all', ...flags, '--', image, target];
      const push = (): Promise<Outcome> =>
        this.#either(asList, pushArgs(image, target, flags), signal);
      const outcome = await withRetries(push, signal);
      const isLocalFault = !isRemote || /image not known/.test(outcome.stderr);
      if (outcome.status !== 0 && isLocalFault) throw failureOf(`push ${image}`, outcome);
      checked(outcome, `push ${name}`, name);
      return readFileSync(file, 'utf8').trim();
    } finally {
      scratch.remove();
    }
  }

  /** Gives an image further names, which any other image loses. */
  async tag(
    image: string,
    tags: string | readonly string[],
    { signal }: CallOptions = {},
  ): Promise<void> {
    const names = [tags].flat().map((one) => fullName(checkedArgument(tagName, one, 'tags')));
    if (names.length === 0) return;
    await addNames(this.#buildah, image, names, signal);
  }

  /** Removes a name, and the image with its last one. `force` also removes its containers. */
  async remove(
    image: string,
    { force, signal }: CallOptions & { readonly force?: boolean | undefined } = {},
  ): Promise<void> {
    const operands = ['--', checkedArgument(text, image, 'image')];
    const asImage = ['rmi', ...(force ? ['--force'] : []), ...operands];
    const outcome = await this.#either(['manifest', 'rm', ...operands], asImage, signal);
    if (outcome.status !== 0) throw failureOf(`remove ${image}`, outcome);
  }

  /** Builds a folder as an ImageBuilder does. */
  async build(
    context: string,
    given: WithCheckedOptions<StoreBuildOptions> = {},
  ): Promise<BuiltImage> {
    const { file, tags = [], buildArgs = {}, options = {}, ...controls } = given;
    const builder = new ImageBuilder(context).environment(this.#env).tag(...tags);
    for (const [name, value] of Object.entries(options)) builder.option(name, value);
    for (const [name, value] of Object.entries(buildArgs)) builder.buildArg(name, value);
    return (file === undefined ? builder : builder.file(file)).build(controls);
  }

  /** Given a manifest list, `buildah push` and `buildah rmi` would act on one of its images. */
  async #either(asList: string[], asImage: string[], signal?: AbortSignal): Promise<Outcome> {
    const outcome = await this.#buildah.attempt(asList, { signal });
    const isImage = /not a manifest list|image not known/.test(outcome.stderr);
    return isImage ? this.#buildah.attempt(asImage, { signal }) : outcome;
  }
}

function accessTo(name: string, { tlsVerify, certDir, authFile }: RegistryAccess): string[] {
  const values = { tls_verify: tlsVerify, cert_dir: certDir, auth_file: authFile };
  return accessFlags(name, new Map([[hostOf(name), { values }]]));
}
