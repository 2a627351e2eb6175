import { CancelledError } from '../errors/errors.js';
import type { Job } from '../execute/tools.js';

interface Claim<T> {
  readonly job: Job;
  readonly result: Promise<T>;
  state: 'open' | 'done' | 'failed';
}

/** A shorter wait is not worth a line. */
const quietWaitMs = 300;

/** Has each piece of work done once in a run, by the first image that needs it. The others wait. */
export class Claims<T> {
  readonly #claims = new Map<string, Claim<T>>();

  async once(key: string, job: Job, work: () => Promise<T>): Promise<T> {
    const { attempt } = job;
    for (;;) {
      const claim = this.#claims.get(key);
      // A failure is shared too, until someone's `retries` asks for another try.
      if (!claim || (claim.state === 'failed' && claim.job.attempt.number < attempt.number)) {
        return this.#claim(key, job, work);
      }
      try {
        const isOthers = claim.state === 'open' && claim.job.attempt !== attempt;
        return await (isOthers ? waitFor(claim, job) : claim.result);
      } catch (error) {
        // If only its owner was stopped, this job takes it over.
        if (!(error instanceof CancelledError) || attempt.signal.aborted) throw error;
      }
    }
  }

  #claim(key: string, job: Job, work: () => Promise<T>): Promise<T> {
    const result = Promise.resolve()
      .then(work)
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
    const claim: Claim<T> = { job, result, state: 'open' };
    this.#claims.set(key, claim);
    return result;
  }
}

async function waitFor<T>(
  { job: owner, result }: Claim<T>,
  { attempt, log, unit }: Job,
): Promise<T> {
  const since = performance.now();
  let end = (): void => {};
  const tell = (): void => {
    end = log.waitFor(owner.unit.image.name, since);
  };
  const timer = owner.unit === unit ? undefined : setTimeout(tell, quietWaitMs);
  try {
    return await attempt.wait(result);
  } finally {
    clearTimeout(timer);
    end();
  }
}
