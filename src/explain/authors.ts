// Which line made each layer of an image.
import { describeInstruction } from '../dockerfile/print.js';
import { type Location, locate } from '../errors/location.js';
import { type HistoryLine, historyOf, type OciImage } from '../oci/image.js';
import { lineageOf, type Step } from '../steps/model.js';
import type { BuiltUnit } from './built.js';

/** An instruction as the user wrote it, or as the history of a base tells it. */
export interface Line {
  readonly instruction: string;
  /** Absent for a layer of a base. */
  readonly location?: Location;
}

export interface Author extends Line {
  /** The image of the pipeline, or the base, that added the layer. */
  readonly image: string;
  readonly from: 'own' | 'parent' | 'base';
  /** The small copies right before a RUN, whose files are part of its layer. */
  readonly includes: readonly Line[];
}

/** One for each layer, lowest first. */
export function authorsOf(built: BuiltUnit): Author[] {
  const { unit, target, packed } = built;
  const own = { image: unit.image.name, from: 'own' } as const;
  if (target.squash)
    return packed.image.layers.map(() => ({ ...own, instruction: 'squash', includes: [] }));
  const inherited = inheritedBy(built);
  const history = historyOf(packed.image);
  const baseLines = target.base ? historyOf(target.base.image).length : 0;
  const ownLayers = layerLinesOf(packed.image).slice(inherited.length);
  const ahead = lineageOf(target.files);
  const authors = new Map<HistoryLine, Omit<Author, 'image' | 'from'>>();
  let copies: Step[] = [];
  for (const line of history.slice(baseLines)) {
    const step = ahead[0]?.description === line.created_by ? ahead.shift() : undefined;
    if (!step) continue;
    const includes = step.kind === 'run' ? copies.map(lineOf) : [];
    authors.set(line, { ...lineOf(step), includes });
    if (step.kind === 'run' || !line.empty_layer) copies = [];
    else if (step.kind === 'copy') copies.push(step);
  }
  // A layer that an earlier release built, or that a step with other words made first, has no match.
  return [
    ...inherited,
    ...ownLayers.map((line) => ({ ...own, ...(authors.get(line) ?? told(line)) })),
  ];
}

function inheritedBy({ target: { base }, parents }: BuiltUnit): Author[] {
  if (!base) return [];
  const same = parents.filter(({ packed }) => packed.image.id === base.image.id);
  const parent = same.find(({ unit }) => unit.image.name === base.name);
  if (base.kind === 'parent' && parent)
    return authorsOf(parent).map((one) => (one.from === 'own' ? { ...one, from: 'parent' } : one));
  return layerLinesOf(base.image).map((line) => ({
    image: base.name,
    from: 'base',
    ...told(line),
  }));
}

function layerLinesOf(image: OciImage): HistoryLine[] {
  return historyOf(image).filter(({ empty_layer }) => !empty_layer);
}

function lineOf({ origin }: Step): Line {
  return { instruction: describeInstruction(origin), location: locate(origin.span) };
}

/** Without the words that Docker's builders put around an instruction. */
function told({ created_by = '' }: HistoryLine): Omit<Author, 'image' | 'from'> {
  const instruction = created_by
    .replace(/^\/bin\/sh -c #\(nop\) +| # buildkit$/g, '')
    .replace(/^(RUN )?\/bin\/sh -c /, 'RUN ');
  return { instruction: instruction.trim(), includes: [] };
}
