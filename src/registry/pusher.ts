import { createReadStream } from 'node:fs';
import pLimit from 'p-limit';
import type { Descriptor } from '../oci/manifest.js';
import { isFile } from '../source/file.js';
import { hostOf } from './access.js';
import type { RegistryClient } from './client.js';
import { isFault, RegistryFault } from './fault.js';
import { Upload } from './upload.js';
import { counted, verified } from './verified.js';

/** A blob to be sent, and the places that it can be had from. */
export interface Blob {
  readonly descriptor: Descriptor;
  /** Where it is believed to be already. */
  readonly repositories: readonly string[];
  /** A local copy, asked for only if it must be sent. Undefined: stream it from `repositories`. */
  content(): Promise<{ file: string } | { bytes: Uint8Array } | undefined>;
}

type Progress = ((sent: number) => void) | undefined;

/** What is known of one blob in one registry. */
interface Placement {
  readonly holders: Set<string>;
  /** The sends that are under way, by repository. */
  readonly sending: Map<string, Promise<number>>;
}

const mostMounts = 3;

/** Uploads each blob once to each registry, whoever asks. Other repositories there mount it. */
export class Pusher {
  readonly #placements = new Map<string, Placement>();
  readonly #asking = pLimit(16);
  readonly #transferring = pLimit(6);

  constructor(private readonly client: RegistryClient) {}

  /** Sees to it that `repository` has the blob. Gives the bytes that this call really sent. */
  async send(repository: string, blob: Blob, onProgress?: Progress): Promise<number> {
    const key = `${hostOf(repository)} ${blob.descriptor.digest}`;
    const placement: Placement = this.#placements.get(key) ?? {
      holders: new Set(),
      sending: new Map(),
    };
    this.#placements.set(key, placement);
    const { holders, sending } = placement;
    while (!holders.has(repository)) {
      const same = sending.get(repository);
      const awaited = same ?? (holders.size === 0 ? [...sending.values()][0] : undefined);
      if (!awaited) {
        const placing = this.#place(repository, blob, [...holders], onProgress)
          .then((sent) => {
            holders.add(repository);
            return sent;
          })
          .finally(() => sending.delete(repository));
        sending.set(repository, placing);
        return placing;
      }
      await awaited.catch((error) => {
        // Another repository may let the blob in, and this caller may have a better copy of it.
        if (same && !isFault(error, 'absent', 'damaged')) throw error;
      });
    }
    return 0;
  }

  async #place(
    repository: string,
    blob: Blob,
    holders: string[],
    onProgress: Progress,
  ): Promise<number> {
    const upload = new Upload(this.client, repository, blob.descriptor);
    const sources = [...new Set([...holders, ...blob.repositories])].filter(
      (at) => at !== repository,
    );
    const near = sources.filter((at) => hostOf(at) === hostOf(repository)).slice(0, mostMounts);
    // A mount costs one request whether or not the blob is there, so it usually goes first.
    const looksFirst = near.length === 0 || blob.repositories.includes(repository);
    const isSettled = async (): Promise<boolean> => {
      if (looksFirst && (await upload.isNeedless())) return true;
      for (const source of near) if (await upload.mountFrom(source)) return true;
      return !looksFirst && upload.isNeedless();
    };
    try {
      if (await this.#asking(isSettled)) return 0;
      const content = await blob.content();
      // A base that is believed to be in the repository itself may be in a mirror of it.
      const remote = [...new Set([...sources, ...blob.repositories])];
      await this.#transferring(() => {
        if (!content || ('file' in content && !isFile(content.file))) {
          return this.#relay(upload, remote, onProgress);
        }
        const origin = 'file' in content ? content.file : 'the local copy';
        return upload.send(() =>
          counted(verified(chunksOf(content), blob.descriptor, origin), onProgress),
        );
      });
      return blob.descriptor.size;
    } finally {
      await upload.close();
    }
  }

  /** Streams the blob from the first source that has it. */
  async #relay(upload: Upload, sources: readonly string[], onProgress: Progress): Promise<void> {
    const faults: RegistryFault[] = [];
    for (const source of sources) {
      const fault = await upload.relayFrom(source, onProgress);
      if (!fault) return;
      faults.push(fault);
    }
    const telling = faults.find((fault) => fault.kind !== 'absent' && fault.kind !== 'refused');
    if (telling)
      throw new RegistryFault(telling.kind, telling.reason, {
        ...telling.details,
        isAtSource: true,
      });
    const looked = faults.map(({ message }) => `; ${message}`).join('');
    throw new RegistryFault('absent', `there is no copy of ${upload.blob.digest}${looked}`, {
      doing: `push to ${upload.repository}`,
      hint: faults.find(({ hint }) => hint)?.hint,
    });
  }
}

async function* chunksOf(
  content: { file: string } | { bytes: Uint8Array },
): AsyncGenerator<Uint8Array> {
  const step = 2 ** 18;
  if ('file' in content) return yield* createReadStream(content.file, { highWaterMark: step });
  for (let at = 0; at < content.bytes.length; at += step)
    yield content.bytes.subarray(at, at + step);
}
