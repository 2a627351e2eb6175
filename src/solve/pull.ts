import type { Buildah } from '../buildah/buildah.js';
import type { Store } from '../buildah/store.js';
import { type PullRequest, printedId, pullArgs } from '../buildah/transfer.js';
import { namesRegistry } from '../dockerfile/reference.js';
import type { ImageId } from '../oci/digest.js';
import { hasTransport } from '../plan/checks.js';
import { accessFlags } from '../registry/access.js';
import type { RegistryClient } from '../registry/client.js';
import { checked, withRetries } from '../registry/faults.js';
import type { Scratch } from '../state/scratch.js';

export interface Puller {
  readonly buildah: Buildah;
  readonly store: Store;
  readonly client: RegistryClient;
  readonly scratch: Scratch;
  readonly signal: AbortSignal;
}

/** Has buildah pull an image, and gives its ID. */
export function pull(
  { buildah, store, client, scratch, signal }: Puller,
  name: string,
  request: Omit<PullRequest, 'access'>,
): Promise<ImageId> {
  return scratch.use(async (folder) => {
    const usual = accessFlags(name, client.registries);
    // buildah does not ask Docker's credential store.
    const mayLogIn = request.policy !== 'never' && namesRegistry(name) && !hasTransport(name);
    const file = mayLogIn ? await client.authFileFor(name, folder) : undefined;
    const access = file
      ? [...usual.filter((flag) => !flag.startsWith('--authfile=')), `--authfile=${file}`]
      : usual;
    const args = pullArgs(name, { ...request, access });
    const outcome = await withRetries(() => buildah.attempt(args, { signal }), signal);
    const id = printedId(checked(outcome, `pull ${name}`, name));
    store.add(id);
    return id;
  });
}
