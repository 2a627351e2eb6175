import type { Instruction } from '../dockerfile/model.js';
import { printable } from '../errors/printable.js';
import type { Journal } from '../report/image-log.js';

/** What buildah says of its own routine. */
const chatter =
  /^(--> [0-9a-f]{11,12}$|Getting image source signatures$|Copying (blob|config) |Writing manifest to image|Storing signatures$|subprocess exited with status |\[Warning\] one or more build args|.*missing \\"\w+\\" build argument)/;

/** Follows the output of one `buildah build`, and parts buildah's words from the steps' own. */
export class Transcript {
  /** The step that was running last. */
  current: Instruction | undefined;
  /** buildah's own word on what failed. */
  complaint = '';
  tail: string[] = [];
  #announced = 0;
  #committing = false;

  constructor(
    private readonly origins: readonly Instruction[],
    private readonly journal: Journal,
  ) {}

  readonly take = (lines: readonly string[], stream: 'stdout' | 'stderr'): void => {
    let own: string[] = [];
    const flush = (): void => {
      this.tail = this.journal.output(own, this.tail);
      own = [];
    };
    for (const line of lines) {
      // A step may print anything, so only the very next number counts as buildah's.
      if (
        stream === 'stdout' &&
        line.startsWith(`STEP ${this.#announced + 1}/`) &&
        this.#mayAnnounce
      ) {
        flush();
        this.#announce();
      } else if (
        stream === 'stderr' &&
        /^Error: (building at STEP|committing|creating build)/.test(line)
      ) {
        this.complaint = printable(line);
        this.journal.note(this.complaint);
      } else if (!this.#isChatter(line)) own.push(line);
    }
    flush();
  };

  get #mayAnnounce(): boolean {
    return this.#announced <= this.origins.length + 1;
  }

  #isChatter(line: string): boolean {
    if (line.length > 300) return false;
    if (/^COMMIT( \S+)?$/.test(line)) {
      this.#committing = true;
      return true;
    }
    return (
      chatter.test(line) || (this.#committing && /^([0-9a-f]{64}$|Successfully tagged )/.test(line))
    );
  }

  #announce(): void {
    // The first is FROM.
    const origin = this.origins[this.#announced++ - 1];
    if (!origin || origin === this.current) return;
    this.current = origin;
    this.tail = [];
    this.journal.step(origin);
  }
}
