import pLimit from 'p-limit';
import { bareId } from '../buildah/image-config.js';
import type { ImageOptions } from '../config/options.js';
import { nativePlatform, type Platform, suits } from '../dockerfile/platform.js';
import { fullName, parseReference, repositoryOf } from '../dockerfile/reference.js';
import { BuildError, CancelledError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { hasTransport } from '../plan/checks.js';
import { entryFor } from '../registry/manifest.js';
import { qualified } from '../registry/registries-conf.js';
import { inRegistry, inStore, pull } from '../run/pull.js';
import type { Session } from '../run/session.js';
import type { Pinned } from '../upgrade/fingerprint/model.js';

/** A tag names one platform's image at a time. These are the others that were pulled under it. */
type Pulled = Readonly<Record<Platform, string>>;

export interface BaseRequest {
  readonly name: string;
  readonly platform: Platform;
  readonly policy: ImageOptions['pull'];
  readonly onPull: () => void;
}

/** Images from outside the pipeline. Each is resolved once in a run, and known by its ID after. */
export class Bases {
  /** Newer than the store's copy. Unless they are pulled, the next run would go back to that. */
  readonly outdated: Pinned[] = [];
  readonly #resolved = new Map<string, Promise<Pinned>>();
  /** Two pulls of one name would race for its tag. */
  readonly #turns = new Map<string, ReturnType<typeof pLimit>>();

  /** Unless it `pulls first`, it learns an ID from the registry, and pulls once a build needs it. */
  constructor(
    private readonly session: Session,
    private readonly manner: 'pulls first' | 'pulls late' | 'never pulls',
  ) {}

  resolve(request: BaseRequest): Promise<Pinned> {
    const name = request.name.replace(/^docker:\/\//, '');
    const key = [fullName(name), request.platform, request.policy].join(' ');
    const turn = this.#turns.get(name) ?? pLimit(1);
    const resolved = this.#resolved.get(key) ?? turn(() => this.#resolve({ ...request, name }));
    this.#turns.set(name, turn);
    this.#resolved.set(key, resolved);
    resolved.catch(() => this.#resolved.delete(key));
    return resolved;
  }

  async #resolve(request: BaseRequest): Promise<Pinned> {
    const { session } = this;
    const { name, platform, policy } = request;
    if (hasTransport(name))
      return inStore(session, await pull(session, name, { policy: 'missing' }));
    const local = await this.#local(name, platform);
    // What was built on this machine has no registry to be newer in.
    const isLocalOnly =
      parseReference(name).host === 'localhost' ||
      (local && session.store.idOf(fullName(name)) === local.id && !parseReference(name).host);
    const mayPull = !isLocalOnly && policy !== 'never';
    if (local && (!mayPull || /^(sha256:)?[0-9a-f]{12,64}$/.test(name))) return local;
    // An image for arm/v6 would do for v7, but the registry may have a better one.
    const isBest =
      local &&
      (this.#pulled(name)[platform] === local.id || (await local.config()).platform === platform);
    if (local && isBest && (policy !== 'always' || name.includes('@'))) return local;
    if (!mayPull) {
      const hint = isLocalOnly
        ? 'build it first, or add it to the pipeline'
        : 'pull it, or set "pull" to missing';
      throw new BuildError(`the base ${quoted(name)} is not in the store for ${platform}`, {
        hint,
      });
    }
    const base =
      (this.manner !== 'pulls first' && (await this.#remote(request, local))) ||
      (await this.#pull(request));
    const offered = (await base.config()).platform;
    if (suits(offered, platform)) return base;
    throw new BuildError(`the base ${quoted(name)} is for ${offered}, and lacks ${platform}`, {
      hint: `to use it as it is, write FROM --platform=${offered}`,
    });
  }

  async #local(name: string, platform: Platform): Promise<Pinned | undefined> {
    const { store } = this.session;
    const fitting = async (id: string | undefined): Promise<Pinned | undefined> => {
      const config = id && store.has(id) && (await store.config(id).catch(unlessCancelled));
      return id && config && suits(config.platform, platform)
        ? inStore(this.session, id)
        : undefined;
    };
    const full = fullName(name);
    const ending = parseReference(name).host ? full : full.slice('localhost'.length);
    const names = store.idOf(full)
      ? [full]
      : [...store.names].filter((one) => one.endsWith(ending));
    const tagged = names.length === 1 ? store.idOf(names[0] ?? '') : undefined;
    const pulled = this.#pulled(name);
    // If someone else has moved the tag, what was pulled under it is out of date.
    const isCurrent = tagged === undefined || Object.values(pulled).includes(tagged);
    const remembered = isCurrent ? await fitting(pulled[platform]) : undefined;
    const found = remembered ?? (await fitting(tagged ?? bareId(name)));
    if (found || (names.length === 0 && !/@|^[0-9a-f]{12,}$/.test(name))) return found;
    // A manifest list, a digest, part of an ID, or a short name that several images answer to.
    return fitting(
      await pull(this.session, name, { policy: 'never', platform }).catch(unlessCancelled),
    );
  }

  async #pull({ name, platform, onPull }: BaseRequest): Promise<Pinned> {
    if (this.manner === 'never pulls')
      throw new BuildError(`the base ${quoted(name)} is not pulled yet`);
    onPull();
    const id = await pull(this.session, name, { policy: 'always', platform });
    await this.session.store.refresh();
    this.#remember(name, platform, id);
    return inStore(this.session, id);
  }

  async #remote(request: BaseRequest, local: Pinned | undefined): Promise<Pinned | undefined> {
    const { session } = this;
    const { name, platform, onPull } = request;
    const full = session.skopeo.isInstalled ? await qualified(name, session.env) : undefined;
    const top = full === undefined ? undefined : await session.skopeo.manifest(full);
    if (full === undefined || top === undefined) return undefined;
    const digest = top.id === undefined ? entryFor(top, platform) : top.digest;
    const exact = `${repositoryOf(full)}@${digest}`;
    const id = top.id ?? (digest && (await session.skopeo.manifest(exact))?.id);
    if (!id) return undefined;
    const base = inRegistry(session, id, exact, async () => {
      if (!session.store.has(id)) {
        onPull();
        await pull(session, exact, { policy: 'missing', platform });
      }
      const takesTag =
        platform === nativePlatform || (local && session.store.idOf(full) === local.id);
      const isFree = !full.includes('@') && !session.plan.owners.has(full);
      if (takesTag && isFree) await session.store.tag(id, [full]);
      this.#remember(name, platform, id);
    });
    if (local && local.id !== id) this.outdated.push(base);
    return base;
  }

  #remember(name: string, platform: Platform, id: string): void {
    this.session.state.shelf<Pulled>('bases').set(name, { ...this.#pulled(name), [platform]: id });
  }

  #pulled(name: string): Pulled {
    return this.session.state.shelf<Pulled>('bases').get(name) ?? {};
  }
}

function unlessCancelled(error: unknown): undefined {
  if (error instanceof CancelledError) throw error;
  return undefined;
}
