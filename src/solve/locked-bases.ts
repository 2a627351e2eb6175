// Bases that the lock has. They are known by their digests alone: no tag is read or moved, in the
// store or in a registry.
import { suits } from '../dockerfile/platform.js';
import { BuildError, RegistryError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { lockFileName } from '../lock/file.js';
import { lockName, pinsItself } from '../lock/names.js';
import {
  fetchPinned,
  goneHint,
  type Pin,
  type PinnedImage,
  pinIn,
  printPin,
} from '../lock/pins.js';
import type { Digest, ImageId } from '../oci/digest.js';
import type { OciImage } from '../oci/image.js';
import { isUnderPolicy } from '../registry/policy.js';
import { Once } from '../state/once.js';
import { remoteBlobs } from './base-lookup.js';
import type { BaseRequest, BaseSetting, Pulling } from './base-request.js';
import { pull } from './pull.js';

export class LockedBases {
  readonly #pulls = new Once<ImageId, void>();
  /** What had to be fetched: the lock may have been written for other platforms. */
  readonly #fetched = new Map<Digest, string>();

  constructor(
    private readonly setting: BaseSetting,
    private readonly pulling: Pulling,
  ) {}

  /** Undefined for a base that is not locked. */
  async resolve(request: BaseRequest): Promise<OciImage | undefined> {
    const { plan, store, layers, env } = this.setting;
    const pin = pinIn(plan.lock, lockName(request.name));
    if (!pin) return this.#unlocked(request);
    const { repository } = pin;
    const pinned = await this.#imageOf(pin, request);
    const { image, manifest } = pinned;
    store.remember(image);
    if (request.policy === 'never' && !store.has(image.id)) {
      throw new BuildError(`the locked base ${quoted(request.name)} is not in the store`, {
        hint: `pull ${printPin(pin)}, or set "pull" to missing`,
      });
    }
    const bring = (): Promise<void> =>
      this.#pulls.run(image.id, () => this.#pull(pin, pinned, request));
    const blobs = new Map(remoteBlobs({ image, manifest, repository }));
    layers.offerBase(image.layers, {
      isPulledAnyway: store.has(image.id) || (request.isLoaded && this.pulling !== 'never'),
      pull: bring,
      blobOf: async (diffId) => blobs.get(diffId),
    });
    if (this.pulling !== 'never' && !store.has(image.id) && isUnderPolicy(repository, env))
      await bring();
    return image;
  }

  /** What a build file names was checked before the run, so this name came from a base. */
  #unlocked({ name }: BaseRequest): undefined {
    if (!this.setting.plan.run.values.locked || pinsItself(name) || !lockName(name)) return;
    throw new BuildError(`the base ${quoted(name)} is not in ${lockFileName}`, {
      hint: `an ONBUILD or an ENV of another image names it; add the line "${lockName(name)}: REPOSITORY@DIGEST" under "bases"`,
    });
  }

  async #imageOf(pin: Pin, { name, platform, isOnlyRead }: BaseRequest): Promise<PinnedImage> {
    const { plan, state, client } = this.setting;
    const shelf = state.shelf<string>('base-documents');
    const documents = {
      get: (digest: Digest) =>
        plan.lock?.documents.get(digest) ?? this.#fetched.get(digest) ?? shelf.get(digest),
      set: (digest: Digest, text: string) => {
        this.#fetched.set(digest, text);
        shelf.set(digest, text);
      },
    };
    const found = await fetchPinned(client, documents, pin, platform);
    if (found && (isOnlyRead || suits(found.image.platform, platform))) return found;
    throw new BuildError(`the locked base ${quoted(name)} lacks ${platform}`, {
      hint: found ? `to use it as it is, write FROM --platform=${found.image.platform}` : goneHint,
    });
  }

  async #pull(pin: Pin, { image, manifest }: PinnedImage, request: BaseRequest): Promise<void> {
    const { setting } = this;
    if (setting.store.has(image.id)) return;
    request.onPull();
    const name = printPin({ ...pin, digest: manifest.digest });
    const pulling = pull(setting, name, { policy: 'always', platform: image.platform });
    const id = await pulling.catch(async (error: unknown) => {
      if (!(error instanceof RegistryError || error instanceof BuildError)) throw error;
      const found = await setting.client.manifest(name, { mirrors: true }).catch(() => manifest);
      if (found) throw error;
      const message = `the registry no longer has the locked base ${quoted(request.name)}`;
      throw new BuildError(message, { hint: goneHint });
    });
    if (id !== image.id) throw new BuildError(`buildah pulled another image for ${name}`);
  }
}
