import { gunzipSync, gzipSync } from 'node:zlib';
import type { Cache } from '../cache/cache.js';
import type { Job } from '../execute/tools.js';
import type { ImageId } from '../oci/digest.js';
import type { OciImage } from '../oci/image.js';
import { hashOf } from '../state/hash.js';
import { Once } from '../state/once.js';
import type { Shelf, State } from '../state/state.js';
import { type SyftSetting, scan } from './syft.js';

export interface SbomSetting extends SyftSetting {
  readonly state: State;
  readonly cache: Cache;
}

/** Changes whenever zpipe would make another document of the same image. */
const version = 1;

/** The document has the image's name in it. */
export function sbomKey(id: ImageId, name: string): string {
  return hashOf([version, id, name]);
}

/** Each document is gzipped, in base64. */
export function sbomShelf(state: State): Shelf<{ id: ImageId; packed: string }> {
  return state.shelf('sboms');
}

/** Makes the SBOM of an image once, and keeps it here and in the cache registry. */
export class Sboms {
  readonly #found = new Once<string, string>();

  constructor(private readonly setting: SbomSetting) {}

  of(image: OciImage, job: Job): Promise<string> {
    const { state, cache } = this.setting;
    const key = sbomKey(image.id, job.unit.image.name);
    return this.#found.run(key, async () => {
      const shelf = sbomShelf(state);
      const kept = shelf.get(key);
      const local = kept && unpacked(Buffer.from(kept.packed, 'base64'));
      const text =
        local ??
        unpacked(await cache.registry?.getData('sbom', key)) ??
        (await this.#make(image, job));
      if (!local) shelf.set(key, { id: image.id, packed: gzipSync(text).toString('base64') });
      cache.registry?.putData('sbom', key, async () => gzipSync(text));
      return text;
    });
  }

  #make(image: OciImage, { unit, attempt, log }: Job): Promise<string> {
    return attempt.slot(() => {
      log.activity('writing', 'the SBOM');
      return log.timed('SBOM', () => scan(this.setting, image, unit.image.name, attempt.signal));
    });
  }
}

/** A damaged document is made again. */
function unpacked(bytes: Uint8Array | undefined): string | undefined {
  try {
    return bytes && gunzipSync(bytes).toString();
  } catch {
    return undefined;
  }
}
