import { bareId } from '../buildah/image-config.js';
import { type PullRequest, pullArgs } from '../buildah/transfer.js';
import { accessFlags } from '../registry/access.js';
import { withRetries } from '../registry/faults.js';
import { checked } from '../registry/skopeo.js';
import type { Pinned } from '../upgrade/fingerprint/model.js';
import type { Session } from './session.js';

/** Pulls an image, and gives its ID. */
export async function pull(
  { buildah, store, plan, signal }: Session,
  name: string,
  request: Omit<PullRequest, 'access'>,
): Promise<string> {
  const args = pullArgs(name, { ...request, access: accessFlags(name, plan.registries) });
  const outcome = await withRetries(() => buildah.attempt(args, { signal }), signal);
  const id = bareId(checked(outcome, `pull ${name}`, name).trim().split('\n').at(-1) ?? '');
  store.add(id);
  return id;
}

export function inStore({ store }: Session, id: string): Pinned {
  return { id, config: () => store.config(id), fetch: async () => {} };
}

/** An image known from its manifest at `name`, which `bring` pulls when it is first needed. */
export function inRegistry(
  session: Session,
  id: string,
  name: string,
  bring: () => Promise<void>,
): Pinned {
  const { store, skopeo } = session;
  let bringing: Promise<void> | undefined;
  return {
    id,
    config: () => (store.has(id) ? store.config(id) : store.config(id, () => skopeo.config(name))),
    fetch: () => {
      bringing ??= bring().catch((error: unknown) => {
        bringing = undefined;
        throw error;
      });
      return bringing;
    },
  };
}
