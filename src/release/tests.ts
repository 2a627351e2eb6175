import { withContainer } from '../buildah/containers.js';
import { resourceFlags } from '../buildah/limits.js';
import type { Cache } from '../cache/cache.js';
import { passedTests } from '../cache/records.js';
import { spanOfOption } from '../config/resolve.js';
import { durationMs } from '../config/values.js';
import { BuildError, CancelledError } from '../errors/errors.js';
import { locate } from '../errors/location.js';
import { oneLine } from '../errors/printable.js';
import { testStart, withStart } from '../execute/failures.js';
import { isolationFlags, missingEmulation } from '../execute/isolate.js';
import { isEpilogue } from '../execute/run.js';
import type { Job, Tools } from '../execute/tools.js';
import type { PackedImage } from '../layers/manifests.js';
import type { ImageId } from '../oci/digest.js';
import type { Image } from '../plan/model.js';
import { longestTimerMs } from '../schedule/attempt.js';
import { shellCommand } from '../source/shell.js';
import { hashOf } from '../state/hash.js';

export interface TestSetting
  extends Pick<Tools, 'state' | 'buildah' | 'isolations' | 'loader' | 'warn'> {
  readonly cache: Cache;
  readonly isShared: boolean;
}

/** Runs an image's `test` commands. Only a pass is remembered, for exactly this image and these commands. */
export class Tests {
  constructor(private readonly setting: TestSetting) {}

  async havePassed(image: Image, id: ImageId): Promise<boolean> {
    if (image.options.test.length === 0) return true;
    const key = keyOf(image, id);
    const { state, cache, isShared } = this.setting;
    if ((!isShared && image.options.no_cache) || state.shelf('failed-tests').has(key)) return false;
    if (await cache.get(passedTests, key)) return true;
    // The first release kept its passes elsewhere.
    const wasPassed =
      state.shelf('tests').get(key) ?? (await cache.registry?.repository.manifest(`v1-${key}`));
    if (wasPassed) cache.put(passedTests, key, true);
    return wasPassed !== undefined;
  }

  async ensure(packed: PackedImage, job: Job): Promise<void> {
    const { image } = job.unit;
    const { id } = packed.image;
    if (await this.havePassed(image, id)) return;
    const key = keyOf(image, id);
    // Until it ends well, this run outweighs any earlier pass.
    const failed = this.setting.state.shelf('failed-tests');
    failed.set(key, id);
    await job.attempt.slot(() => this.#run(packed, job));
    failed.delete(key);
    this.setting.cache.put(passedTests, key, true);
  }

  async #run(packed: PackedImage, job: Job): Promise<void> {
    const { buildah, loader } = this.setting;
    const { image } = job.unit;
    job.log.reason ||= 'not tested yet';
    job.log.start();
    await loader.load(packed.image, packed);
    const flags = await flagsForTests(this.setting, image);
    await withContainer(
      buildah,
      packed.image.id,
      resourceFlags(image.options),
      async (container) => {
        for (const test of image.options.test) {
          await this.#runOne(test, [...flags, '--', container], job).catch((error: unknown) => {
            throw withStart(error, testStart(packed.image.id, test));
          });
        }
      },
    );
  }

  async #runOne(
    test: string | string[],
    flags: readonly string[],
    { unit, attempt, log }: Job,
  ): Promise<void> {
    const { timeout } = unit.image.options;
    const shown = shownTest(test);
    const instruction = `test: ${shown}`;
    log.activity('testing', shown);
    let output: string[] = [];
    const limitMs =
      timeout === undefined ? 0 : Math.min(Math.ceil(durationMs(timeout)), longestTimerMs);
    const late = new AbortController();
    const timer = limitMs > 0 ? setTimeout(() => late.abort(), limitMs) : undefined;
    const args = ['run', ...flags, ...commandOfTest(test)];
    const onLines = (lines: string[]): void => {
      output = log.output(
        lines.filter((line) => !isEpilogue(line)),
        output,
      );
    };
    const options = {
      signal: AbortSignal.any([attempt.signal, late.signal]),
      onLines,
      secrets: log.secrets,
    };
    const status = await log
      .timed(instruction, async () => (await this.setting.buildah.attempt(args, options)).status)
      .catch((error: unknown) => {
        if (error instanceof CancelledError && !attempt.signal.aborted) return undefined;
        throw error;
      })
      .finally(() => clearTimeout(timer));
    if (status === 0) return;
    const location = locate(spanOfOption(unit.image.resolved, 'test', test) ?? unit.image.span);
    throw (
      missingEmulation(output.join('\n'), unit.platform, instruction) ??
      new BuildError(status === undefined ? `timed out after ${timeout}` : `exit ${status}`, {
        instruction,
        location,
        status,
        output,
        log: log.path,
      })
    );
  }
}

/** The flags of `buildah run` for an image's tests. */
export async function flagsForTests(setting: TestSetting, image: Image): Promise<string[]> {
  const { network } = image.options;
  const isolation = await isolationFlags(setting, image, network);
  return [...isolation, ...(network ? [`--network=${network}`] : [])];
}

export function shownTest(test: string | readonly string[]): string {
  return oneLine(typeof test === 'string' ? test : shellCommand(test));
}

export function commandOfTest(test: string | readonly string[]): readonly string[] {
  return typeof test === 'string' ? ['/bin/sh', '-c', test] : test;
}

function keyOf({ options }: Image, id: string): string {
  const { test, network, extra_hosts, ulimits, shm_size, memory } = options;
  return `tested-${hashOf([id, test, network, extra_hosts, ulimits, shm_size, memory])}`;
}
