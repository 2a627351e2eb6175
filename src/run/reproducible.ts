import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pushArgs } from '../buildah/transfer.js';
import { BuildError } from '../errors/errors.js';
import { complaintIn } from '../process/complaint.js';
import { execute } from '../process/execute.js';
import { type Descriptor, describe, writeImageFolder } from '../registry/manifest.js';
import { sha256 } from '../state/hash.js';
import type { Session } from './session.js';

interface Config {
  readonly config?: object;
  readonly history?: readonly { readonly created_by?: string }[];
}

/**
 * buildah records the names and IDs that the images below have in this store, and in the Docker format
 * the working container's random ID. No flag stops that. This gives the ID of a copy without them.
 */
export async function withoutBuildTraces(
  session: Session,
  id: string,
  signal: AbortSignal,
): Promise<string> {
  const { buildah, skopeo, scratch } = session;
  if (!skopeo.isInstalled) {
    session.warn('SOURCE_DATE_EPOCH needs skopeo to give a stable digest');
    return id;
  }
  return scratch.use(async (folder) => {
    await buildah.ask('copy the image', pushArgs(id, `dir:${folder}`), { signal });
    const read = (name: string): string => readFileSync(path.join(folder, name), 'utf8');
    const written: Config = JSON.parse(read(id));
    const config = JSON.stringify({
      ...written,
      ...{ container: undefined, container_config: undefined, parent: undefined },
      config: { ...written.config, Hostname: undefined, Image: undefined },
      history: written.history?.map(({ created_by: step, ...entry }) => ({
        ...entry,
        created_by: step?.includes('from=') ? step.replace(/[0-9a-f]{64}/g, '') : step,
        comment: undefined,
      })),
    });
    const manifest: { config: Descriptor } = JSON.parse(read('manifest.json'));
    const stable = sha256(config);
    const text = JSON.stringify({
      ...manifest,
      config: describe(config, manifest.config.mediaType),
    });
    writeImageFolder(folder, text, { [stable]: config });
    const args = ['copy', '--quiet', `dir:${folder}`, `containers-storage:@${stable}`];
    const { status, stderr } = await execute('skopeo', args, { env: buildah.env, signal });
    if (status !== 0) throw new BuildError(`cannot store the image: ${complaintIn(stderr)}`);
    return stable;
  });
}
