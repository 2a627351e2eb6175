import { downloadBytes } from '../config/values.js';
import type { Change } from '../history/changes.js';
import { type Manifest, sizeOf } from '../oci/manifest.js';
import type { Image, Plan, Unit } from '../plan/model.js';
import { unitsByImage } from '../plan/select.js';
import type { Ending } from '../schedule/scheduler.js';
import type { Happening } from './events.js';
import type { Wait } from './image-log.js';
import {
  type Failure,
  failureFrom,
  type ImageReport,
  type ImageStatus,
  type PlatformReport,
  type Report,
} from './report.js';

/** A unit that was found or built. */
export interface UnitResult {
  readonly id: string;
  readonly fingerprint: string;
  readonly wasCached: boolean;
  /** The files from other stages and images that made it differ from its last build. */
  readonly differences: readonly Change[];
}

export interface UnitOutcome {
  readonly ending: Ending;
  readonly built: UnitResult | undefined;
  readonly reason: string | undefined;
  readonly startedAt: number | undefined;
  readonly wait: Wait | undefined;
  /** The command that opens a shell where it failed. */
  readonly debug: string | undefined;
}

interface Entry extends UnitOutcome {
  readonly endedAt: number;
  readonly status: ImageStatus;
}

type Uploaded = Required<Pick<PlatformReport, 'digest' | 'size' | 'bytesSent'>>;

type Endorsed = Pick<ImageReport, 'attestations' | 'signatures'>;

/** An image has the first of these that one of its platforms has. */
const precedence: readonly ImageStatus[] = ['failed', 'blocked', 'cancelled', 'built', 'cached'];

const mostDifferences = 100;

/** Gathers what became of each unit into the report. */
export class ReportBuilder {
  readonly #units: ReadonlyMap<Image, readonly Unit[]>;
  readonly #entries = new Map<Unit, Entry>();
  readonly #lists = new Map<Image, string>();
  readonly #pushed = new Map<Image, Record<string, string>>();
  readonly #endorsed = new Map<Image, Endorsed>();
  readonly #uploads = new Map<Unit, Uploaded>();

  constructor(
    private readonly plan: Plan,
    private readonly emit: (happening: Happening) => void,
  ) {
    this.#units = unitsByImage(plan.units);
  }

  unitsOf(image: Image): readonly Unit[] {
    return this.#units.get(image) ?? [];
  }

  get isAllDone(): boolean {
    return this.plan.units.every((unit) => this.#entries.get(unit)?.ending.status === 'done');
  }

  end(unit: Unit, outcome: UnitOutcome): void {
    const { ending, built } = outcome;
    const earlier = this.#entries.get(unit);
    // A run that goes again without the cache registry keeps what its first pass did.
    if (earlier?.ending.status === 'done' && built && earlier.built?.id === built.id) return;
    const status =
      ending.status === 'done' ? (built?.wasCached ? 'cached' : 'built') : ending.status;
    // An image that waits for a shared stage is under way, whichever image runs that stage.
    const times = [outcome.startedAt, outcome.wait?.startedAt].flatMap((time) => time ?? []);
    const startedAt = times.length > 0 ? Math.min(...times) : undefined;
    this.#entries.set(unit, { ...outcome, startedAt, status, endedAt: performance.now() });
    const { image } = unit;
    if (!this.unitsOf(image).every((one) => this.#entries.has(one))) return;
    this.emit({ type: 'image-finished', image: image.name, result: this.#imageReport(image) });
  }

  /** Notes the ID that an image's tags name. */
  identify(image: Image, id: string): void {
    this.#lists.set(image, id);
  }

  uploaded(unit: Unit, { manifest, bytesSent }: { manifest: Manifest; bytesSent: number }): void {
    this.#uploads.set(unit, { digest: manifest.digest, size: sizeOf(manifest), bytesSent });
  }

  endorsed(image: Image, more: Endorsed): void {
    this.#endorsed.set(image, { ...this.#endorsed.get(image), ...more });
  }

  pushed(image: Image, tag: string, digest: string): void {
    this.#pushed.set(image, { ...this.#pushed.get(image), [tag]: digest });
    this.emit({ type: 'pushed', image: image.name, tag, digest });
  }

  report(totalTimeMs: number, isWhole: boolean, error: Failure | undefined): Report {
    const images = [...this.plan.images].map(([name, image]) => [name, this.#imageReport(image)]);
    return {
      version: 1,
      ok: isWhole && this.isAllDone && !error,
      totalTimeMs,
      images: Object.fromEntries(images),
      criticalPath: this.#criticalPath(),
      ...(error && { error }),
    };
  }

  #imageReport(image: Image): ImageReport {
    const units = this.unitsOf(image);
    const entries = units.map((unit) => this.#entries.get(unit));
    const status =
      precedence.find((one) => entries.some((entry) => (entry?.status ?? 'cancelled') === one)) ??
      'cancelled';
    const {
      ending,
      reason: why,
      wait,
      debug,
    } = entries.find((entry) => entry?.status === status) ?? {};
    const differing = entries.flatMap((entry) => entry?.built?.differences ?? []);
    const differences = [...new Map(differing.map((one) => [one.message, one])).values()];
    const reason = ending?.status === 'blocked' ? `needs ${ending.by.image.name}` : why;
    const started = entries.flatMap((entry) => entry?.startedAt ?? []);
    const ended = entries.flatMap((entry) => entry?.endedAt ?? []);
    const platforms = units.flatMap((unit, at) => {
      const built = entries[at]?.built;
      if (!built) return [];
      const known = {
        id: built.id,
        fingerprint: built.fingerprint,
        ...this.#uploads.get(unit),
      };
      return [[unit.platform, known] as const];
    });
    const uploads = units.flatMap((unit) => this.#uploads.get(unit) ?? []);
    const isUsable = status === 'built' || status === 'cached';
    const only = platforms.length === 1 ? platforms[0]?.[1].id : undefined;
    return {
      status,
      id: (isUsable && (this.#lists.get(image) ?? only)) || '',
      tags: image.options.tags,
      durationMs: started.length > 0 ? Math.round(Math.max(...ended) - Math.min(...started)) : 0,
      ...(wait && { waited: { image: wait.image, durationMs: Math.round(wait.durationMs) } }),
      pushed: this.#pushed.get(image) ?? {},
      ...(uploads.length > 0 && {
        size: Math.max(...uploads.map(({ size }) => size)),
        bytesSent: uploads.reduce((sum, { bytesSent }) => sum + bytesSent, 0),
      }),
      ...(image.options.max_size && { maxSize: downloadBytes(image.options.max_size) }),
      ...this.#endorsed.get(image),
      ...(reason && status !== 'cancelled' && { reason }),
      ...(differences.length > 0 && { differences: differences.slice(0, mostDifferences) }),
      platforms: Object.fromEntries(platforms),
      ...(ending?.status === 'failed' && {
        error: { ...failureFrom(ending.error), ...(debug && { debug }) },
      }),
    };
  }

  #criticalPath(): string[] {
    const latest = (units: readonly Unit[]): Unit | undefined =>
      units
        .filter((unit) => this.#entries.get(unit)?.startedAt !== undefined)
        .sort((a, b) => (this.#entries.get(a)?.endedAt ?? 0) - (this.#entries.get(b)?.endedAt ?? 0))
        .at(-1);
    const path: string[] = [];
    for (let unit = latest(this.plan.units); unit; unit = latest(unit.needs))
      path.push(unit.image.name);
    return path.reverse();
  }
}
