import { inputError } from '../errors/errors.js';
import type { Plan } from '../plan/model.js';
import type { Session } from '../session/session.js';
import { allOf } from '../state/once.js';
import { type Author, authorsOf } from './authors.js';
import { type BuiltRequest, type BuiltUnit, withBuilt } from './built.js';
import { type StoredFile, type WastedFile, weigh } from './weights.js';

export interface InspectOptions {
  /** How many of the largest files, and of the wasted ones, are listed. Unset means 10. */
  readonly top?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** What `zpipe inspect --json` prints. A size is the bytes of files, without compression. */
export interface Inspection {
  readonly image: string;
  readonly platforms: Readonly<Record<string, PlatformInspection>>;
}

export interface PlatformInspection {
  readonly id: string;
  /** Of all layers together, `wasted` included. */
  readonly size: number;
  readonly wasted: number;
  /** Lowest first. */
  readonly layers: readonly InspectedLayer[];
  readonly largestFiles: readonly StoredFile[];
  readonly wastedFiles: readonly WastedFile[];
}

export interface InspectedLayer extends Author {
  readonly diffId: string;
  readonly size: number;
  /** The part of `size` that a later layer deletes or overwrites. */
  readonly wasted: number;
}

export async function inspectImage(
  plan: Plan,
  name: string,
  { top = 10, ...request }: InspectOptions & BuiltRequest,
): Promise<Inspection> {
  if (!Number.isInteger(top) || top < 0) throw inputError('"top" must be a whole number');
  return withBuilt(plan, name, request, async (session, all) => {
    const platforms = all.map(
      async (built) => [built.unit.platform, await inspectUnit(session, built, top)] as const,
    );
    return { image: all[0].unit.image.name, platforms: Object.fromEntries(await allOf(platforms)) };
  });
}

async function inspectUnit(
  { layers }: Pick<Session, 'layers'>,
  built: BuiltUnit,
  top: number,
): Promise<PlatformInspection> {
  const { image } = built.packed;
  const { visible, wasted } = weigh(await allOf(image.layers.map((one) => layers.index(one))));
  const authors = authorsOf(built);
  return {
    id: image.id,
    size: sizeOf(visible) + sizeOf(wasted),
    wasted: sizeOf(wasted),
    layers: image.layers.map((diffId, at) => {
      const isHere = ({ layer }: StoredFile): boolean => layer === at + 1;
      const lost = sizeOf(wasted.filter(isHere));
      const size = sizeOf(visible.filter(isHere)) + lost;
      return { diffId, size, wasted: lost, ...(authors[at] as Author) };
    }),
    largestFiles: visible.slice(0, top),
    wastedFiles: wasted.slice(0, top),
  };
}

function sizeOf(files: readonly StoredFile[]): number {
  return files.reduce((sum, { size }) => sum + size, 0);
}
