import type { Result, Results } from '../cache/cache.js';
import { describeInstruction } from '../dockerfile/print.js';
import { CancelledError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { buildLayer, type Job } from '../execute/run.js';
import { inStore } from '../run/pull.js';
import { withoutBuildTraces } from '../run/reproducible.js';
import type { Session } from '../run/session.js';
import { withLock } from '../state/lock.js';
import { type Input, nameOf, type Segment, segmentsOf } from '../upgrade/fingerprint/model.js';

interface Claim {
  readonly job: Job;
  readonly result: Promise<Result>;
  state: 'open' | 'done' | 'failed';
}

/** Gets segments built: each once in a run, however many images need it, and side by side. */
export class Segments {
  readonly #claims = new Map<string, Claim>();

  constructor(
    private readonly session: Session,
    private readonly results: Results,
  ) {}

  async ensure(input: Input, job: Job): Promise<Result> {
    if (input.kind !== 'segment') return input;
    const { attempt, journal, unit } = job;
    const key = this.results.keyOf(input, unit.image.options.no_cache);
    for (;;) {
      const claim = this.#claims.get(key);
      // A failure is shared too, until someone's `retries` asks for another try.
      if (!claim || (claim.state === 'failed' && claim.job.attempt.number < attempt.number)) {
        return this.#claim(key, input, job);
      }
      const isOthers = claim.state === 'open' && claim.job.attempt !== attempt;
      if (isOthers && claim.job.unit !== unit) {
        journal.activity('waiting', `for a stage shared with ${claim.job.unit.image.name}`);
      }
      try {
        const result = await (isOthers ? attempt.wait(claim.result) : claim.result);
        passAll(input, job);
        return result;
      } catch (error) {
        // If only its owner was stopped, this job takes it over.
        if (!(error instanceof CancelledError) || attempt.signal.aborted) throw error;
      }
    }
  }

  #claim(key: string, segment: Segment, job: Job): Promise<Result> {
    const result = Promise.resolve()
      .then(() => this.#produce(key, segment, job))
      .then(
        (made) => {
          claim.state = 'done';
          return made;
        },
        (error: unknown) => {
          claim.state = 'failed';
          if (error instanceof CancelledError) this.#claims.delete(key);
          throw error;
        },
      );
    const claim: Claim = { job, result, state: 'open' };
    this.#claims.set(key, claim);
    return result;
  }

  async #produce(key: string, segment: Segment, job: Job): Promise<Result> {
    const { session, results } = this;
    const { attempt, journal, unit } = job;
    const found = await results.find(segment, unit.image.options.no_cache);
    if (found) {
      passAll(segment, job);
      return found;
    }
    const inputs = await Promise.all(segment.inputs.map((input) => this.ensure(input, job)));
    return attempt.slot(async () => {
      journal.start();
      const remote = inputs.filter(({ id }) => !session.store.has(id));
      if (remote.length > 0) journal.activity('pulling', 'what it is built on');
      await Promise.all(inputs.map((input) => input.fetch()));
      const onWait = (): void =>
        journal.activity('waiting', 'for another zpipe that builds the same');
      return withLock(session.state, key, { signal: attempt.signal, onWait }, async () => {
        // Another zpipe may have built it since the store was listed.
        if (results.knows(key)) await session.store.refresh();
        return results.local(key) ?? this.#build(segment, inputs, job);
      });
    });
  }

  async #build(segment: Segment, inputs: readonly Result[], job: Job): Promise<Result> {
    const { session, results } = this;
    const { image } = job.unit;
    const ids = new Map(segment.inputs.map((input, at) => [nameOf(input), inputs[at]?.id ?? '']));
    const witness = (): Promise<(string | undefined)[]> =>
      Promise.all(segment.readings.map((reading) => session.contexts.witness(reading)));
    const main = segment.steps.findLast(({ kind }) => kind !== 'metadata');
    const label = main ? describeInstruction(main.origin) : 'metadata';

    const before = await witness();
    const built = await job.journal.timed(label, () => buildLayer(session, segment, ids, job));
    const after = await witness();
    const base = segment.base && ids.get(nameOf(segment.base));
    const id = segment.settings.isRepeatable
      ? await withoutBuildTraces(session, built, job.attempt.signal)
      : built;
    if (id !== built) results.noteSpare({ id: built, base });
    session.store.add(id, job.tag?.of === segment ? job.tag.name : undefined);
    const made = { id, base };
    const wasEdited = before.some((stamp, at) => stamp === undefined || stamp !== after[at]);
    if (wasEdited) {
      const message = `files of ${quoted(image.name)} changed while it was being built`;
      session.warn(message, 'the next run builds it again');
    }
    const isTainted = wasEdited || inputs.some((input) => input.isTainted);
    if (isTainted) results.noteSpare(made);
    else results.record(segment, image.options.no_cache, made);
    return { ...inStore(session, id), isTainted };
  }
}

function passAll(segment: Segment, { journal }: Job): void {
  journal.pass(segmentsOf([segment]).flatMap(({ origins }) => origins));
}
