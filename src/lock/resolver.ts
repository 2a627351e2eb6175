// Asks registries what names stand for. It reads manifests and configurations, and never a layer.
import { Buildah } from '../buildah/buildah.js';
import { Store } from '../buildah/store.js';
import { type Platform, suits } from '../dockerfile/platform.js';
import { describeInstruction } from '../dockerfile/print.js';
import { fullName, parseReference, repositoryOf } from '../dockerfile/reference.js';
import { BuildError, MachineError, RegistryError } from '../errors/errors.js';
import { locate, placeOf } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { RegistryClient } from '../registry/client.js';
import { candidatesFor } from '../registry/registries-conf.js';
import { State } from '../state/state.js';
import type { Use } from './names.js';
import { fetchPinned, type Pin } from './pins.js';

/** With both of these, a laptop and a CI runner write the same lock. */
const usualMachines: readonly Platform[] = ['linux/amd64', 'linux/arm64'];

export class Resolver {
  readonly #store: Store;

  /** `documents` gains all that is read. */
  constructor(
    private readonly client: RegistryClient,
    private readonly env: NodeJS.ProcessEnv,
    private readonly documents: Map<string, string>,
  ) {
    this.#store = new Store(new Buildah(new State(env), env));
  }

  /** Whether a build would take a short name for an image that was built on this machine. */
  async isBuiltHere(name: string): Promise<boolean> {
    if (parseReference(name).host !== undefined) return false;
    // A lock can also be written where there is no buildah.
    await this.#store.ready().catch((error: unknown) => {
      if (!(error instanceof MachineError)) throw error;
    });
    return this.#store.idOf(fullName(name)) !== undefined;
  }

  /** What a name stands for now. A short name stays in the repository where it was first found. */
  async newest(name: string, earlier: Pin | undefined, uses: readonly Use[]): Promise<Pin> {
    const candidates = earlier
      ? [earlier.repository + name.slice(name.search(/@|:[^:]*$/))]
      : await candidatesFor(name, this.env);
    for (const full of candidates) {
      const top = await this.client.manifest(full, { mirrors: true }).catch((error: unknown) => {
        // As in a pull, a search goes on past a registry that refuses or fails.
        if (!(error instanceof RegistryError) || full === candidates.at(-1)) throw error;
      });
      if (!top) continue;
      this.documents.set(top.digest, top.text);
      return { repository: repositoryOf(full), digest: top.digest };
    }
    const [use] = uses;
    if (candidates.length === 0) {
      const hint = 'write its name in full, like docker.io/library/alpine:3';
      throw faultAt(use, `no registry is known for the base ${quoted(name)}`, hint);
    }
    const hint = use
      ? 'check its name and its tag'
      : 'if nothing uses it any more, delete its line from the lock';
    throw faultAt(use, `the base ${quoted(name)} is not in its registry`, hint);
  }

  /** Reads a pin's images for all its uses, and for the `others` that it has. */
  async complete(pin: Pin, uses: readonly Use[], others: readonly Platform[]): Promise<void> {
    const { client, documents } = this;
    for (const use of uses) {
      const found = await fetchPinned(client, documents, pin, use.platform);
      const isOnlyRead = use.instruction.keyword !== 'FROM';
      if (found && (isOnlyRead || suits(found.image.platform, use.platform))) continue;
      const hint = found && `to use it as it is, write FROM --platform=${found.image.platform}`;
      throw faultAt(use, `the base ${quoted(use.written)} lacks ${use.platform}`, hint);
    }
    const machines = uses.some(({ followsMachine }) => followsMachine) ? usualMachines : [];
    for (const platform of [...machines, ...others])
      await fetchPinned(client, documents, pin, platform);
  }
}

function faultAt(use: Use | undefined, message: string, hint: string | undefined): BuildError {
  if (!use) return new BuildError(message, { hint });
  const { instruction } = use;
  return new BuildError(`${message} (${placeOf(instruction.span)})`, {
    hint,
    location: locate(instruction.span),
    instruction: describeInstruction(instruction),
  });
}
