// All that a build depended on, and which of it has changed since.
import path from 'node:path';
import { Contexts, describe, type Reading, type Wanted } from '../files/contexts.js';
import type { Plan, Unit } from '../plan/model.js';
import { isDirectory } from '../source/file.js';
import { type Looks, lookAgain } from '../source/looks.js';
import type { State } from '../state/state.js';

/** What one instruction read of a context: each path, with all of it that can reach an image. */
interface Read extends Wanted {
  files: ReadonlyMap<string, string>;
}

export interface Changes {
  readonly files: readonly string[];
  /** Whether a file that planning read is among them. */
  readonly reachPlan: boolean;
  /** The names of the units whose steps read one. */
  readonly units: ReadonlySet<string>;
}

/** Stands for a unit from one plan to the next. */
export function nameOf({ image, platform }: Unit): string {
  return `${image.name}@${platform}`;
}

function isWithin(inner: string, outer: string): boolean {
  return `${inner}/`.startsWith(path.join(outer, '/'));
}

function filesOf({ nodes }: Reading): Map<string, string> {
  return new Map([...nodes].map(([at, node]) => [at, describe(at, node)]));
}

export class Inputs {
  looks: Looks = new Map();
  readonly #reads = new Map<string, Set<Read>>();
  /** Units that share a reading share its record, so it is compared once. */
  readonly #shared = new WeakMap<Reading, Read>();
  readonly #renewed = new Set<string>();
  #outputs: readonly string[] = [];

  /** `written` are the files and folders that zpipe itself writes, beside the plan's outputs. */
  constructor(
    private readonly state: State,
    private readonly written: readonly string[],
  ) {}

  /** Starts a build of some units of `plan`. What the others read still counts. */
  begin({ units }: Plan): void {
    const names = new Set(units.map(nameOf));
    for (const name of this.#reads.keys()) if (!names.has(name)) this.#reads.delete(name);
    this.#renewed.clear();
    this.#outputs = units.flatMap(({ image }) =>
      image.options.output.flatMap(({ dest }) => dest ?? []),
    );
  }

  noteRead(unit: Unit, reading: Reading): void {
    const name = nameOf(unit);
    if (!this.#renewed.has(name)) this.#reads.set(name, new Set());
    this.#renewed.add(name);
    const { folder, sources, rules } = reading;
    const read = this.#shared.get(reading) ?? { folder, sources, rules, files: filesOf(reading) };
    this.#shared.set(reading, read);
    this.#reads.get(name)?.add(read);
  }

  /** The folders in which a change would show. */
  folders(): Set<string> {
    const folders = new Set([...this.looks.values()].map((look) => path.dirname(look.path)));
    for (const { folder, files } of this.#allReads()) {
      folders.add(folder);
      for (const [at, kind] of files)
        folders.add(path.join(folder, kind.startsWith('folder') ? at : path.dirname(at)));
    }
    return folders;
  }

  /** What differs from the last look. Each change is told once. */
  async changes(): Promise<Changes> {
    const files = new Set([...this.looks.values()].flatMap(lookAgain));
    const reachPlan = files.size > 0;
    const contexts = new Contexts(this.state);
    const changed = new Set<Read>();
    for (const read of this.#allReads()) {
      for (const file of await this.#differing(read, contexts)) {
        files.add(file);
        changed.add(read);
      }
    }
    contexts.save();
    const units = [...this.#reads].flatMap(([name, reads]) =>
      [...reads].some((read) => changed.has(read)) ? name : [],
    );
    return { files: [...files], reachPlan, units: new Set(units) };
  }

  async #differing(read: Read, contexts: Contexts): Promise<string[]> {
    const { folder, files: before } = read;
    const now = isDirectory(folder)
      ? filesOf(await contexts.read(read))
      : new Map<string, string>();
    read.files = now;
    const own = [...this.written, ...this.#outputs].filter((one) => !isWithin(folder, one));
    return [...new Set([...before.keys(), ...now.keys()])]
      .filter((at) => before.get(at) !== now.get(at))
      .map((at) => path.join(folder, at))
      .filter((file) => !own.some((one) => isWithin(file, one) || isWithin(one, file)));
  }

  #allReads(): Set<Read> {
    return new Set([...this.#reads.values()].flatMap((reads) => [...reads]));
  }
}
