// Finds what the last build made of an image, as `zpipe push` would. It builds and pulls nothing.
import type { Diagnostic } from '../errors/diagnostic.js';
import { BuildError, inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { phraseFor } from '../history/changes.js';
import { LayerLost } from '../layers/layers.js';
import type { PackedImage } from '../layers/manifests.js';
import { checkCoverage } from '../lock/coverage.js';
import type { Plan, Unit } from '../plan/model.js';
import { narrowTo, unitsByImage, unitsMatching } from '../plan/select.js';
import type { Happening } from '../report/events.js';
import { Session } from '../session/session.js';
import { Analyser } from '../solve/analyser.js';
import { Bases } from '../solve/bases.js';
import { earlierResults } from '../solve/earlier.js';
import { findImage } from '../solve/images.js';
import { shellCommand } from '../source/shell.js';
import { allOf, Once } from '../state/once.js';
import type { Target } from '../steps/model.js';

export interface BuiltUnit {
  readonly unit: Unit;
  readonly target: Target;
  readonly packed: PackedImage;
  /** What was built of the units that it needs. */
  readonly parents: readonly BuiltUnit[];
}

export interface BuiltRequest {
  readonly env: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal | undefined;
  readonly onWarning?: ((warning: Diagnostic) => void) | undefined;
}

/** Gives `work` each platform of the one image that `name` means, which may end in `@PLATFORM`. */
export async function withBuilt<T>(
  plan: Plan,
  name: string,
  { env, signal = new AbortController().signal, onWarning }: BuiltRequest,
  work: (session: Session, built: readonly [BuiltUnit, ...BuiltUnit[]]) => Promise<T>,
): Promise<T> {
  const [first, ...others] = unitsNamed(plan, name);
  const narrowed = narrowTo(plan, [first, ...others]);
  for (const warning of checkCoverage(narrowed)) onWarning?.(warning);
  const emit = (happening: Happening): void => {
    if (happening.type === 'warning') onWarning?.(happening.warning);
  };
  const session = new Session(narrowed, env, signal, emit, { onlyReads: true });
  try {
    await session.store.ready();
    const find = finderFor(session, first.image.name);
    return await work(session, [await find(first), ...(await allOf(others.map(find)))]);
  } catch (error) {
    if (!(error instanceof LayerLost)) throw error;
    throw new BuildError(`cannot read ${quoted(name)}: ${error.message}`, {
      hint: 'build it again',
    });
  } finally {
    session.close();
  }
}

function unitsNamed(plan: Plan, name: string): [Unit, ...Unit[]] {
  const exact = plan.units.filter(({ image }) => image.name === name);
  const byImage = unitsByImage(exact.length > 0 ? exact : unitsMatching(plan, [name]));
  const [first, ...others] = [...byImage.values()].flat();
  if (first && byImage.size === 1) return [first, ...others];
  const names = [...byImage.keys()].slice(0, 12).map((image) => image.name);
  const hint = `name one of: ${names.join(', ')}`;
  throw inputError(`${quoted(name)} stands for several images`, undefined, hint);
}

function finderFor(session: Session, wanted: string): (unit: Unit) => Promise<BuiltUnit> {
  const analyser = new Analyser(session, new Bases(session, 'never'));
  const found = new Once<Unit, BuiltUnit>();
  const notBuilt = ({ image, platform }: Unit, reason: string | undefined): BuildError => {
    const which = image.platforms.length > 1 ? ` for ${platform}` : '';
    const subject =
      image.name === wanted ? '' : `${quoted(wanted)} needs ${quoted(image.name)}, and `;
    const cause = reason === undefined ? '' : `: ${reason}`;
    const command = shellCommand(['zpipe', 'build', `--only=${wanted}`]);
    return new BuildError(`${subject}${quoted(image.name)} is not built${which}${cause}`, {
      hint: `run \`${command}\` first, and give both commands the same --set, --profile and -o`,
    });
  };
  const lookUp = async (unit: Unit): Promise<BuiltUnit> => {
    const parents = await allOf(unit.needs.map(find));
    // What a URL gave is known only from the last build.
    const salt = (!session.isShared && session.history.last(unit)?.salt) || session.runId;
    const analysing = analyser.analyse(unit, {
      salt,
      parent: (need) => (parents[unit.needs.indexOf(need)] as BuiltUnit).packed.image,
      onPull: () => {},
    });
    const analysed = await analysing.catch((error: unknown) => {
      // Its base cannot be had, so there is no telling which image it would be.
      if (!(error instanceof BuildError)) throw error;
      const message = `cannot find what was built of ${quoted(unit.image.name)}: ${error.message}`;
      throw new BuildError(message, { hint: error.hint ?? 'build it first' });
    });
    const { target } = analysed;
    const released = earlierResults(session, unit, analysed).image;
    const packed = await findImage(session, unit, target, { mayBuild: false, released });
    if (packed) return { unit, target, packed, parents };
    const { history } = session;
    throw notBuilt(unit, history.last(unit) && phraseFor(history.changes(unit, analysed)));
  };
  const find = (unit: Unit): Promise<BuiltUnit> => found.run(unit, () => lookUp(unit));
  return find;
}
