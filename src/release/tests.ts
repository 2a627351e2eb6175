import { withContainer } from '../buildah/containers.js';
import { resourceFlags } from '../buildah/limits.js';
import type { Result, Results } from '../cache/cache.js';
import { spanOfOption } from '../config/resolve.js';
import { durationMs } from '../config/values.js';
import { BuildError, CancelledError } from '../errors/errors.js';
import { locate } from '../errors/location.js';
import { oneLine } from '../errors/printable.js';
import { isolationFlags, missingEmulation } from '../execute/isolate.js';
import type { Job } from '../execute/run.js';
import type { Image } from '../plan/model.js';
import type { Session } from '../run/session.js';
import { longestTimerMs } from '../schedule/attempt.js';
import { shellCommand } from '../source/shell.js';
import { hashOf } from '../state/hash.js';
import type { Segment } from '../upgrade/fingerprint/model.js';

/** Runs an image's `test` commands. Only a pass is remembered, for exactly this image and these commands. */
export class Tests {
  constructor(
    private readonly session: Session,
    private readonly results: Results,
  ) {}

  async havePassed(image: Image, id: string): Promise<boolean> {
    if (image.options.test.length === 0) return true;
    const key = keyOf(image, id);
    const { state, isShared } = this.session;
    if ((!isShared && image.options.no_cache) || state.shelf('failed-tests').has(key)) return false;
    return (
      state.shelf('tests').get(key) !== undefined ||
      (await this.results.cache?.find(key))?.id === id
    );
  }

  async ensure(final: Segment, result: Result, job: Job): Promise<void> {
    const { image } = job.unit;
    if (image.options.test.length === 0) return;
    const key = keyOf(image, result.id);
    if (!(await this.havePassed(image, result.id))) {
      // Until it ends well, this run outweighs any earlier pass.
      const failed = this.session.state.shelf('failed-tests');
      failed.set(key, result.id);
      await job.attempt.slot(() => this.#run(result, job));
      failed.delete(key);
      this.session.state.shelf('tests').set(key, result.id);
    }
    const { cache } = this.results;
    if (this.session.store.has(result.id)) return cache?.put(key, result.id);
    const remote = await this.results.remoteOf(final, result);
    if (remote && !(await cache?.find(key))) cache?.alias(key, remote);
  }

  async #run(result: Result, job: Job): Promise<void> {
    const { image } = job.unit;
    const { network } = image.options;
    job.journal.reason ||= 'not tested yet';
    job.journal.start();
    await result.fetch();
    const isolation = await isolationFlags(this.session, image, network);
    const flags = [...isolation, ...(network ? [`--network=${network}`] : [])];
    await withContainer(
      this.session.buildah,
      result.id,
      resourceFlags(image.options),
      async (container) => {
        for (const test of image.options.test)
          await this.#runOne(test, [...flags, '--', container], job);
      },
    );
  }

  async #runOne(
    test: string | string[],
    flags: readonly string[],
    { unit, attempt, journal }: Job,
  ): Promise<void> {
    const { timeout } = unit.image.options;
    const shown = oneLine(typeof test === 'string' ? test : shellCommand(test));
    const instruction = `test: ${shown}`;
    journal.activity('testing', shown);
    let output: string[] = [];
    const limitMs =
      timeout === undefined ? 0 : Math.min(Math.ceil(durationMs(timeout)), longestTimerMs);
    const late = new AbortController();
    const timer = limitMs > 0 ? setTimeout(() => late.abort(), limitMs) : undefined;
    const args = ['run', ...flags, ...(typeof test === 'string' ? ['/bin/sh', '-c', test] : test)];
    const onLines = (lines: string[]): void => {
      const own = lines.filter(
        (line) => !/^(Error: .*exit status|subprocess exited with status) \d+$/.test(line),
      );
      output = journal.output(own, output);
    };
    const options = {
      signal: AbortSignal.any([attempt.signal, late.signal]),
      onLines,
      secrets: journal.secrets,
    };
    const status = await journal
      .timed(instruction, async () => (await this.session.buildah.attempt(args, options)).status)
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
        ...{ instruction, location, status, output, log: journal.path },
      })
    );
  }
}

function keyOf({ options }: Image, id: string): string {
  const { test, network, extra_hosts, ulimits, shm_size, memory } = options;
  return `tested-${hashOf([id, test, network, extra_hosts, ulimits, shm_size, memory])}`;
}
