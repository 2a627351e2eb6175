import { Buildah, failureOf } from '../buildah/buildah.js';
import type { Outcome } from '../process/execute.js';
import { State } from '../state/state.js';

export interface BuildahOptions {
  /** The environment for buildah, in place of the process's. */
  readonly env?: NodeJS.ProcessEnv | undefined;
}

export interface CallOptions {
  /** Ends buildah and all that it started. The call then throws a CancelledError. */
  readonly signal?: AbortSignal | undefined;
}

/** What a buildah command printed, and how it ended. */
export type CommandResult = Outcome;

/** Runs buildah itself. Arguments are passed as they are, never through a shell. */
export class BuildahExecutor {
  readonly #buildah: Buildah;

  constructor({ env = process.env }: BuildahOptions = {}) {
    this.#buildah = new Buildah(new State(env), env);
  }

  /** Such as `1.28.2`. Throws a MachineError where buildah is not installed. */
  async version(): Promise<string> {
    return this.#buildah.version();
  }

  /** Gives the result, whatever the status. */
  async execute(args: readonly string[], { signal }: CallOptions = {}): Promise<CommandResult> {
    return this.#buildah.attempt(args, { signal });
  }

  /** Like `execute`, and throws a BuildError unless the status is 0. */
  async executeChecked(args: readonly string[], options: CallOptions = {}): Promise<CommandResult> {
    const result = await this.execute(args, options);
    if (result.status !== 0) throw failureOf(`run buildah ${args[0] ?? ''}`, result);
    return result;
  }
}
