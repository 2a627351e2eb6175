import path from 'node:path';
import { Buildah } from '../buildah/buildah.js';
import { Isolations } from '../buildah/isolation.js';
import { printedId } from '../buildah/transfer.js';
import { imageOptions } from '../config/options.js';
import { pullPolicy, tag as tagName } from '../config/values.js';
import { fullName, readingsOf } from '../dockerfile/reference.js';
import { BuildError, CancelledError, inputError } from '../errors/errors.js';
import { listed, oneLine, quoted } from '../errors/printable.js';
import { command as commandType, listOf, text, textLike } from '../source/schema.js';
import { shellCommand } from '../source/shell.js';
import { State } from '../state/state.js';
import { checkedArgument } from './arguments.js';
import type { CallOptions, CommandResult } from './buildah-executor.js';
import type { BuilderOptions, CommitOptions, RunCommandOptions } from './builder-options.js';
import * as containers from './container.js';
import {
  assignments,
  type Command,
  type ContainerConfig,
  configFlags,
  flagsOf,
  pairs,
  wordsOf,
} from './container-config.js';
import { ImageStore } from './image-store.js';

export interface CopyOptions extends CallOptions {
  /** Another Builder, or an image, to take the sources from in place of this machine. */
  readonly from?: Builder | string | undefined;
  /** `USER` or `USER:GROUP`. */
  readonly owner?: string | undefined;
  /** An octal mode as text, such as `755`. */
  readonly chmod?: string | undefined;
}

const containerName = textLike(/^[a-z0-9][\w.-]*$/i, 'a name of letters, digits, _ . and -');
const mode = textLike(/^[0-7]{3,4}$/, 'an octal mode like 755');

/** Makes an image step by step, in a working container. Calls take effect in the order they are made. */
export class Builder implements AsyncDisposable {
  readonly #buildah: Buildah;
  readonly #isolations: Isolations;
  readonly #warned = new Set<string>();
  #container: containers.Container | undefined;
  #wasReused = false;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(
    /** The container's name. */
    readonly name: string,
    private readonly base: string,
    private readonly options: BuilderOptions,
  ) {
    const { env = process.env } = options;
    this.#buildah = new Buildah(new State(env), env);
    this.#isolations = new Isolations(this.#buildah);
  }

  /** Makes a container from `image`, or takes over the one that has this name, as it is. */
  static async create(name: string, image: string, options: BuilderOptions = {}): Promise<Builder> {
    checkedArgument(containerName, name, 'name');
    const builder = new Builder(name, checkedArgument(text, image, 'image'), options);
    builder.#container = await containers.findContainer(builder.#buildah, name, options.signal);
    builder.#wasReused = builder.#container !== undefined;
    if (!builder.#container) await builder.#start(options.signal);
    return builder;
  }

  /** The image that the container was made from. A reused one may be from another than was asked for. */
  get image(): string {
    const actual = this.#wasReused ? this.#container?.image : undefined;
    return actual && !readingsOf(this.base).includes(actual) ? actual : this.base;
  }

  /** Undefined once the container is removed. */
  get containerId(): string | undefined {
    return this.#container?.id;
  }

  /** Whether the container was there before, and may hold earlier changes. */
  get reused(): boolean {
    return this.#wasReused;
  }

  /** Runs a command. Gives its result whatever the status, unless `check` is set. */
  run(command: Command, options: RunCommandOptions = {}): Promise<CommandResult> {
    return this.#inTurn(options, async (id, signal) => {
      const words = wordsOf(checkedArgument(commandType, command, 'command'));
      if (words.length === 0) throw inputError('"command" must not be empty');
      const flags = flagsOf({
        env: assignments(checkedArgument(pairs, options.env, 'env')),
        user: options.user,
        workingdir: options.workdir,
      });
      const isolation = await this.#isolationFlags(options.isolation ?? this.options.isolation);
      const args = ['run', ...isolation, ...flags, '--', id, ...words];
      const result = containers.commandOutcome(await this.#buildah.attempt(args, { signal }));
      if (result.status === 0 || !options.check) return result;
      const shown = oneLine(typeof command === 'string' ? command : shellCommand(command));
      throw containers.commandFailure(`run: ${shown}`, result);
    });
  }

  /** Copies files, or the contents of folders. Sources may be globs, relative to the working directory. */
  copy(sources: string | readonly string[], to: string, options: CopyOptions = {}): Promise<void> {
    return this.#transfer('copy', sources, to, options);
  }

  /** Like `copy`, but also unpacks archives and fetches URLs. */
  add(sources: string | readonly string[], to: string, options: CopyOptions = {}): Promise<void> {
    return this.#transfer('add', sources, to, options);
  }

  /** Sets metadata of the image. `env`, `workdir` and `user` also hold for later commands. */
  config(config: ContainerConfig, options: CallOptions = {}): Promise<void> {
    return this.#inTurn(options, async (id, signal) => {
      const flags = configFlags(config);
      if (flags.length === 0) return;
      await this.#buildah.ask('configure the container', ['config', ...flags, '--', id], {
        signal,
      });
    });
  }

  /** Writes the container to the store as an image, and gives its ID. The container stays. */
  commit(tag?: string, options: CommitOptions = {}): Promise<string> {
    return this.#inTurn(options, async (id, signal) => {
      const names = tag === undefined ? [] : [fullName(checkedArgument(tagName, tag, 'tag'))];
      const asked =
        options.format && checkedArgument(imageOptions.format.type, options.format, 'format');
      const lost =
        asked === 'docker' ? [] : await containers.dockerOnlySettings(this.#buildah, id, signal);
      if (asked && lost.length > 0) this.#warn(`the OCI format drops ${listed(lost, 'and')}`);
      const flags = flagsOf({
        format: asked ?? (lost.length > 0 ? 'docker' : 'oci'),
        squash: options.squash ? 'true' : undefined,
        timestamp: (this.options.env ?? process.env).SOURCE_DATE_EPOCH || undefined,
      });
      // Else buildah would take a host that is called `docker` or `dir` for a transport.
      const targets = names.map((name) => `containers-storage:${name}`);
      const args = ['commit', '--quiet', ...flags, '--', id, ...targets];
      return printedId(await this.#buildah.ask('commit the container', args, { signal }));
    });
  }

  /** Drops every change: starts again, in a new container from the image that `create` was given. */
  reset(options: CallOptions = {}): Promise<void> {
    return this.#inTurn(options, (_, signal) => this.#start(signal));
  }

  /** Removes the container. Committed images stay. Any later call but this one is an InputError. */
  remove(): Promise<void> {
    return this.#enqueue(() => this.#discard());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.remove();
  }

  async #start(signal: AbortSignal | undefined): Promise<void> {
    const { base, name, options } = this;
    const policy = checkedArgument(pullPolicy, options.pull ?? 'missing', 'pull');
    const pull = (): Promise<string> => new ImageStore(options).pull(base, { ...options, signal });
    const isRemote = !/^(scratch$|localhost\/|(sha256:)?[0-9a-f]{12,64}$)/.test(base);
    if (policy === 'always' && isRemote) await pull();
    await this.#discard();
    this.#wasReused = false;
    this.#container = await containers.makeContainer(this.#buildah, name, base);
    if (!this.#container && policy === 'missing' && isRemote) {
      await pull();
      this.#container = await containers.makeContainer(this.#buildah, name, base);
    }
    if (!this.#container) {
      const hint = 'build it or pull it first';
      throw new BuildError(`the image ${quoted(base)} is not in the store`, { hint });
    }
    if (!signal?.aborted) return;
    await this.#discard();
    throw new CancelledError();
  }

  async #discard(): Promise<void> {
    if (this.#container) await containers.removeContainer(this.#buildah, this.#container.id);
    this.#container = undefined;
  }

  #transfer(
    verb: 'copy' | 'add',
    sources: string | readonly string[],
    to: string,
    options: CopyOptions,
  ): Promise<void> {
    const directory = process.cwd();
    return this.#inTurn(options, async (id, signal) => {
      const { from, owner, chmod } = options;
      const given = checkedArgument(listOf(text), sources, 'sources');
      if (given.length === 0) throw inputError('"sources" must not be empty');
      const isAsWritten = (source: string): boolean =>
        from !== undefined || (verb === 'add' && /^https?:\/\//.test(source));
      const paths = given.map((one) => (isAsWritten(one) ? one : path.resolve(directory, one)));
      const flags = flagsOf({
        from: typeof from === 'object' ? from.#idOrFail() : from,
        chown: owner,
        chmod: chmod === undefined ? undefined : checkedArgument(mode, chmod, 'chmod'),
      });
      const args = [verb, '--quiet', ...flags, '--', id, ...paths, checkedArgument(text, to, 'to')];
      await this.#buildah.ask(`${verb} ${listed(given, 'and')}`, args, { signal });
    });
  }

  async #isolationFlags(asked: RunCommandOptions['isolation']): Promise<readonly string[]> {
    const choice = asked && checkedArgument(imageOptions.isolation.type, asked, 'isolation');
    const { flags, fallbackReason } = await this.#isolations.choose(choice);
    if (fallbackReason !== undefined) {
      this.#warn(
        `commands run in a chroot, which isolates less than a container: ${fallbackReason}`,
      );
    }
    return flags;
  }

  #warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    if (this.options.onWarning) this.options.onWarning(message);
    else process.emitWarning(message, 'ZpipeWarning');
  }

  #idOrFail(): string {
    if (this.#container) return this.#container.id;
    const hint = 'make a new one with Builder.create';
    throw inputError(`the container ${quoted(this.name)} has been removed`, undefined, hint);
  }

  #inTurn<T>(
    { signal }: CallOptions,
    work: (id: string, signal: AbortSignal) => Promise<T>,
  ): Promise<T> {
    const either = AbortSignal.any([signal ?? [], this.options.signal ?? []].flat());
    return this.#enqueue(() => {
      if (either.aborted) throw new CancelledError();
      return work(this.#idOrFail(), either);
    });
  }

  /** Two buildah commands on one container would each overwrite what the other noted. */
  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(work);
    this.#queue = result.catch(() => undefined);
    // A promise of its own, so that a failure that nobody awaits is still reported as unhandled.
    return result.then((value) => value);
  }
}
