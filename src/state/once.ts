/** Does each piece of work once, however many ask for it. Work that failed is tried again. */
export class Once<Key, Result> {
  readonly #started = new Map<Key, Promise<Result>>();

  run(key: Key, work: () => Promise<Result>): Promise<Result> {
    const known = this.#started.get(key);
    if (known) return known;
    const result = work();
    this.#started.set(key, result);
    result.catch(() => this.#started.get(key) === result && this.#started.delete(key));
    return result;
  }

  forget(key: Key): void {
    this.#started.delete(key);
  }
}

/** Like Promise.all, but a failure is thrown only once nothing runs any more. */
export async function allOf<T>(promises: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(promises);
  return Promise.all(promises);
}
