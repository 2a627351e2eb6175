import pLimit from 'p-limit';
import { madeShelf } from '../buildah/store.js';
import { nativePlatform, suits } from '../dockerfile/platform.js';
import { fullName } from '../dockerfile/reference.js';
import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import type { RemoteBlob } from '../layers/layers.js';
import { isImageId } from '../lock/names.js';
import type { Digest, ImageId } from '../oci/digest.js';
import type { OciImage } from '../oci/image.js';
import { hasTransport } from '../plan/checks.js';
import { isUnderPolicy } from '../registry/policy.js';
import { Once } from '../state/once.js';
import {
  inRegistry,
  inStore,
  isOnlyHere,
  originOf,
  type Published,
  pulledShelf,
  remoteBlobs,
  type Wanted,
} from './base-lookup.js';
import type { BaseRequest, BaseSetting, Pulling } from './base-request.js';
import { LockedBases } from './locked-bases.js';
import { pull } from './pull.js';

/** Images from outside the pipeline. Each is resolved once in a run, and known by its ID after. */
export class Bases {
  /** Pulls of bases that are newer than the store's. Without them the next run would go back to that. */
  readonly updates: (() => Promise<void>)[] = [];
  readonly #resolved = new Once<string, OciImage>();
  readonly #pulls = new Once<ImageId, void>();
  readonly #origins = new Once<ImageId, ReadonlyMap<Digest, RemoteBlob>>();
  /** Two pulls of one name would race for its tag. */
  readonly #turns = new Map<string, ReturnType<typeof pLimit>>();
  readonly #locked: LockedBases;

  constructor(
    private readonly setting: BaseSetting,
    private readonly pulling: Pulling,
  ) {
    this.#locked = new LockedBases(setting, pulling);
  }

  resolve(asked: BaseRequest): Promise<OciImage> {
    const request = { ...asked, name: asked.name.replace(/^docker:\/\//, '') };
    const { name, platform, policy, isOnlyRead } = request;
    const turn = this.#turns.get(name) ?? pLimit(1);
    this.#turns.set(name, turn);
    const key = [fullName(name), platform, policy, isOnlyRead].join(' ');
    return this.#resolved.run(key, () => turn(() => this.#resolve(request)));
  }

  async #resolve(request: BaseRequest): Promise<OciImage> {
    const { setting } = this;
    const { name, platform, policy } = request;
    const locked = await this.#locked.resolve(request);
    if (locked) return locked;
    if (hasTransport(name)) {
      return this.#stored(
        await setting.store.image(await pull(setting, name, { policy: 'missing' })),
      );
    }
    const local = this.#unlessOwnResult(request, await inStore(setting, request));
    const mayPull = !isOnlyHere(setting, name) && policy !== 'never';
    if (local && (!mayPull || isImageId(name))) return this.#stored(local, request);
    // An image for arm/v6 would do for v7, but the registry may have a better one.
    const isBest =
      local &&
      (pulledShelf(setting.state).get(name)?.[platform] === local.id ||
        local.platform === platform);
    if (local && isBest && (policy !== 'always' || name.includes('@')))
      return this.#stored(local, request);
    if (!mayPull) {
      const hint =
        policy === 'never' && !isOnlyHere(setting, name)
          ? 'pull it, or set "pull" to missing'
          : 'build it first, or add it to the pipeline';
      throw new BuildError(`the base ${quoted(name)} is not in the store for ${platform}`, {
        hint,
      });
    }
    const mayWait = this.pulling !== 'first' || !request.isLoaded;
    const published = mayWait ? await inRegistry(setting, request) : undefined;
    const base = published
      ? await this.#published(published, request, local)
      : await this.#pull(request);
    if (request.isOnlyRead || suits(base.platform, platform)) return base;
    throw new BuildError(
      `the base ${quoted(name)} is for ${base.platform}, and lacks ${platform}`,
      {
        hint: `to use it as it is, write FROM --platform=${base.platform}`,
      },
    );
  }

  /** An image that is FROM its own tag starts from what that tag named before zpipe moved it. */
  #unlessOwnResult(
    { name, platform, isOwnTag }: BaseRequest,
    found: OciImage | undefined,
  ): OciImage | undefined {
    if (!isOwnTag || !found) return found;
    const { state, store } = this.setting;
    const shelf = state.shelf<ImageId>('own-bases');
    const key = `${fullName(name)} ${platform}`;
    const earlier = shelf.get(key) ?? pulledShelf(state).get(name)?.[platform];
    const original = earlier && store.recall(earlier);
    const isOwn =
      madeShelf(state).has(found.id) &&
      original?.layers.every((one, at) => found.layers[at] === one);
    if (original && isOwn) return store.has(original.id) ? original : undefined;
    shelf.set(key, found.id);
    return found;
  }

  async #pull(request: BaseRequest): Promise<OciImage> {
    const { setting } = this;
    const { name, platform } = request;
    if (this.pulling === 'never')
      throw new BuildError(`the base ${quoted(name)} is not pulled yet`);
    request.onPull();
    const id = await pull(setting, name, { policy: 'always', platform });
    await setting.store.refresh();
    this.#remember(request, id);
    return this.#stored(await setting.store.image(id), request);
  }

  #stored(image: OciImage, request?: BaseRequest): OciImage {
    const blobOf = async (diffId: Digest): Promise<RemoteBlob | undefined> =>
      request &&
      (await this.#origins.run(image.id, () => originOf(this.setting, image, request))).get(diffId);
    this.setting.layers.offerBase(image.layers, {
      isPulledAnyway: true,
      pull: async () => {},
      blobOf,
    });
    return image;
  }

  async #published(
    published: Published,
    request: BaseRequest,
    local: OciImage | undefined,
  ): Promise<OciImage> {
    const { setting } = this;
    const { store, layers, plan } = setting;
    const { name, repository, manifest, image } = published;
    const { platform } = request;
    const bring = async (): Promise<void> => {
      if (!store.has(image.id)) {
        request.onPull();
        await pull(setting, `${repository}@${manifest.digest}`, { policy: 'missing', platform });
      }
      const takesTag = platform === nativePlatform || (local && store.idOf(name) === local.id);
      if (takesTag && !name.includes('@') && !plan.owners.has(name))
        await store.tag(image.id, [name]);
      this.#remember(request, image.id);
    };
    const pullOnce = (): Promise<void> => this.#pulls.run(image.id, bring);
    const blobs = new Map(remoteBlobs(published));
    const blobOf = async (diffId: Digest): Promise<RemoteBlob | undefined> => blobs.get(diffId);
    const isPulledAnyway = request.isLoaded && this.pulling !== 'never';
    layers.offerBase(image.layers, { isPulledAnyway, pull: pullOnce, blobOf });
    if (local && local.id !== image.id) this.updates.push(pullOnce);
    if (this.pulling !== 'never' && isUnderPolicy(repository, setting.env)) await pullOnce();
    return image;
  }

  #remember({ name, platform }: Wanted, id: ImageId): void {
    const shelf = pulledShelf(this.setting.state);
    shelf.set(name, { ...shelf.get(name), [platform]: id });
  }
}
