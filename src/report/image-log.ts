import { closeSync, mkdirSync, openSync, writeSync } from 'node:fs';
import path from 'node:path';
import { secretValue } from '../buildah/secrets.js';
import type { Instruction } from '../dockerfile/model.js';
import { describeInstruction } from '../dockerfile/print.js';
import { locate } from '../errors/location.js';
import { printable } from '../errors/printable.js';
import type { Plan, Unit } from '../plan/model.js';
import { sha256 } from '../state/hash.js';
import { namesIn, removeQuietly, type State } from '../state/state.js';
import type { Happening } from './events.js';

/** The logs of this many runs are kept. */
const keptRuns = 20;
const tailLines = 15;

type Activity = Extract<Happening, { type: 'activity' }>['activity'];

/** The time that a unit spent waiting for stages that other images built. */
export interface Wait {
  /** The image that it waited for last. */
  readonly image: string;
  readonly startedAt: number;
  readonly durationMs: number;
}

export interface LogSetting {
  readonly plan: Plan;
  readonly env: NodeJS.ProcessEnv;
  readonly state: State;
  emit(happening: Happening): void;
}

/** The folder of one run's logs, made when the first is written. */
export class Logs {
  #folder: string | undefined;
  #secrets: string[] | undefined;

  constructor(readonly run: LogSetting) {}

  /** The values of all secrets: one image may print what it got from another. */
  get secrets(): string[] {
    const { plan, env } = this.run;
    this.#secrets ??= [...plan.images.values()].flatMap(({ options }) =>
      options.secrets.map((secret) => secretValue(secret, env)),
    );
    return this.#secrets;
  }

  fileFor({ image, platform }: Unit): string {
    if (this.#folder === undefined) {
      const all = path.join(this.run.state.folder, 'logs');
      for (const old of namesIn(all)
        .sort()
        .slice(0, 1 - keptRuns))
        removeQuietly(path.join(all, old));
      this.#folder = path.join(
        all,
        `${new Date().toISOString().replace(/[-:]/g, '')}-${process.pid}`,
      );
      mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    }
    // The name is the user's text, and must not lead anywhere else.
    const name =
      image.platforms.length > 1 ? `${image.name}.${platform.replaceAll('/', '-')}` : image.name;
    const isPlain = /^\w[\w.-]{0,100}$/.test(name);
    const safe = `${name.replace(/\W+/g, '_').slice(0, 60)}-${sha256(name).slice(0, 8)}`;
    return path.join(this.#folder, `${isPlain ? name : safe}.log`);
  }
}

/** Tells what happens to one unit: as events, and in its log file. */
export class ImageLog {
  reason = '';
  /** How many steps it has in all. */
  steps = 0;
  startedAt: number | undefined;
  wait: Wait | undefined;
  /** The step or test that began last. */
  current: Instruction | undefined;
  path: string | undefined;
  readonly #passed = new Set<Instruction>();
  readonly #about: { image: string; platform: string };
  #tail: string[] = [];
  readonly #waits = { open: 0, since: 0 };
  #file: number | undefined;

  constructor(
    private readonly unit: Unit,
    private readonly logs: Logs,
  ) {
    this.#about = { image: unit.image.name, platform: unit.platform };
  }

  get secrets(): readonly string[] {
    return this.logs.secrets;
  }

  /** The last lines of output. */
  get tail(): readonly string[] {
    return this.#tail;
  }

  start(): void {
    if (this.startedAt !== undefined) return;
    this.startedAt = performance.now();
    this.#emit({ type: 'image-started', ...this.#about, reason: this.reason });
  }

  /** Counts steps that need not run. */
  pass(instructions: Iterable<Instruction>): void {
    for (const instruction of instructions) this.#passed.add(instruction);
  }

  hasPassed(instruction: Instruction): boolean {
    return this.#passed.has(instruction);
  }

  step(origin: Instruction): void {
    this.current = origin;
    this.#passed.add(origin);
    const step = Math.min(this.#passed.size, this.steps);
    const instruction = describeInstruction(origin);
    const location = locate(origin.span);
    this.note(`==> [${step}/${this.steps}] ${location.file}:${location.line} ${instruction}`);
    this.#emit({ type: 'step', ...this.#about, step, steps: this.steps, instruction, location });
  }

  activity(activity: Activity, detail: string): void {
    if (activity === 'testing') this.note(`==> test: ${detail}`);
    this.#emit({ type: 'activity', ...this.#about, activity, detail });
  }

  /** Tells of a wait for another image, and gives the function that ends it. Waits may overlap. */
  waitFor(image: string, since: number): () => void {
    const waits = this.#waits;
    if (waits.open++ === 0) waits.since = Math.max(waits.since, since);
    this.activity('waiting', `for a stage shared with ${image}`);
    return () => {
      if (--waits.open > 0) return;
      const now = performance.now();
      const { startedAt = waits.since, durationMs = 0 } = this.wait ?? {};
      this.wait = { image, startedAt, durationMs: durationMs + now - waits.since };
      waits.since = now;
      this.#emit({ type: 'wait-ended', ...this.#about });
    };
  }

  /** Takes what a step or a test printed, and gives its last lines with the `earlier` ones. */
  output(raw: readonly string[], earlier: readonly string[] = []): string[] {
    if (raw.length === 0) return [...earlier];
    // A carriage return redraws a progress bar, and only the last drawing counts.
    const joined = raw.join('\n');
    const text = printable(joined.includes('\r') ? raw.map(lastDrawing).join('\n') : joined);
    const lines = text.split('\n');
    this.note(text);
    this.#emit({ type: 'output', ...this.#about, lines });
    this.#tail = [...earlier, ...lines.slice(-tailLines).map((line) => line.slice(0, 500))].slice(
      -tailLines,
    );
    return this.#tail;
  }

  retry(attempt: number, message: string): void {
    this.note(`==> try ${attempt}, after: ${message}`);
    this.#passed.clear();
    this.#emit({ type: 'retry', ...this.#about, attempt, message });
  }

  async timed<T>(label: string, work: () => Promise<T>): Promise<T> {
    const start = performance.now();
    try {
      return await work();
    } finally {
      const durationMs = Math.round(performance.now() - start);
      this.#emit({ type: 'work-finished', ...this.#about, label, durationMs });
    }
  }

  /** Writes to the log only. A log that cannot be written does not stop a build. */
  note(text: string): void {
    try {
      this.path ??= this.logs.fileFor(this.unit);
      this.#file ??= openSync(this.path, 'a', 0o600);
      writeSync(this.#file, `${text}\n`);
    } catch (error) {
      this.logs.run.state.failure ??= error;
    }
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #emit(happening: Happening): void {
    this.logs.run.emit(happening);
  }
}

function lastDrawing(line: string): string {
  return line.split('\r').findLast(Boolean) ?? '';
}
