import type { Cache } from '../cache/cache.js';
import { writtenLayers } from '../cache/records.js';
import { describeInstruction } from '../dockerfile/print.js';
import { writeLayer } from '../execute/layer.js';
import { timeOf } from '../execute/metadata.js';
import type { Job, Tools } from '../execute/tools.js';
import type { Placed } from '../files/node.js';
import type { Digest } from '../oci/digest.js';
import { withLock } from '../state/lock.js';
import type { Step } from '../steps/model.js';
import { Claims } from './claims.js';

export interface Written {
  readonly diffId: Digest;
  readonly created: string;
  /** Whether a file changed after it was hashed, so that the layer is not what its key says. */
  readonly wasEdited?: boolean;
}

export interface WriteRequest {
  /** Undefined for a layer that is no step's, such as a squashed image. */
  readonly step?: Step;
  readonly job: Job;
  readonly isFresh: boolean;
}

/** Writes each layer once: for all the images of a run, for later runs, and for other machines. */
export class LayerWriter {
  readonly #claims = new Claims<Written>();

  constructor(
    private readonly setting: Pick<Tools, 'scratch' | 'disk' | 'state'> & { readonly cache: Cache },
  ) {}

  /** `key` is a hash that fixes the layer's files. */
  write(
    key: string,
    files: () => Promise<readonly Placed[]> | readonly Placed[],
    { step, job, isFresh }: WriteRequest,
  ): Promise<Written> {
    const { cache, state } = this.setting;
    const { attempt, log } = job;
    const write = async (): Promise<Written> => {
      // Another zpipe may have written it meanwhile.
      const done = isFresh ? undefined : cache.local(writtenLayers, key);
      if (done) return done;
      log.start();
      if (step) log.step(step.origin);
      const label = step ? describeInstruction(step.origin) : 'write a layer';
      const { diffId, wasEdited } = await log.timed(label, async () =>
        writeLayer(this.setting, await files(), attempt.signal),
      );
      const written = { diffId, created: timeOf(Date.now()) };
      if (!wasEdited) cache.put(writtenLayers, key, written, { replaces: isFresh });
      return { ...written, wasEdited };
    };
    return this.#claims.once(`${isFresh} ${key}`, job, async () => {
      const found = isFresh ? undefined : await cache.get(writtenLayers, key);
      return found ?? attempt.slot(() => withLock(state, key, { signal: attempt.signal }, write));
    });
  }
}
