import { setMaxListeners } from 'node:events';
import { images } from '../cache/records.js';
import type { Diagnostic } from '../errors/diagnostic.js';
import { BuildError } from '../errors/errors.js';
import { LayerLost } from '../layers/layers.js';
import type { ImageId } from '../oci/digest.js';
import type { OciImage } from '../oci/image.js';
import type { Plan, Unit } from '../plan/model.js';
import { prepare } from '../run/run.js';
import { Session } from '../session/session.js';
import { type AnalysedUnit, Analyser } from '../solve/analyser.js';
import { Bases } from '../solve/bases.js';

/** What a visit to a container needs of its caller. */
export interface Visit {
  readonly env: NodeJS.ProcessEnv;
  readonly signal?: AbortSignal | undefined;
  readonly onWarning?: ((warning: Diagnostic) => void) | undefined;
  /** Takes a line for the user, right before the command starts. */
  readonly onNote?: ((line: string) => void) | undefined;
}

/** Runs `work` with a session that builds nothing and writes to no registry. */
export async function visit<T>(
  plan: Plan,
  { env, signal, onWarning }: Visit,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const own = AbortSignal.any(signal ? [signal] : []);
  setMaxListeners(0, own);
  const session = new Session(
    plan,
    env,
    own,
    (happening) => {
      if (happening.type === 'warning') onWarning?.(happening.warning);
    },
    { onlyReads: true },
  );
  try {
    await prepare(session, false, { mayBuild: true, env });
    await session.store.ready();
    return await work(session);
  } catch (error) {
    throw error instanceof LayerLost ? filesGone() : error;
  } finally {
    session.close();
  }
}

export function filesGone(): BuildError {
  return new BuildError('the files of the last build are no longer on this machine', {
    hint: 'run `zpipe build` again',
  });
}

/** Analyses a unit on the last results of its parents. The session learns of its bases on the way. */
export async function analyseAgain(session: Session, unit: Unit): Promise<AnalysedUnit> {
  const { history, store, cache, runId } = session;
  const parents = new Map<Unit, OciImage | undefined>();
  for (const need of unit.needs) {
    const id = history.last(need)?.id;
    if (id === undefined) continue;
    if (!store.has(id)) await analyseAgain(session, need);
    parents.set(need, store.has(id) ? await store.image(id) : (await cache.get(images, id))?.image);
  }
  const parent = (need: Unit): OciImage => {
    const image = parents.get(need);
    if (!image) throw filesGone();
    return image;
  };
  const analyser = new Analyser(session, new Bases(session, 'late'));
  return analyser.analyse(unit, { salt: runId, parent, onPull: () => {} });
}

/** Brings an image that a build has made into the store. */
export async function loadImage({ cache, store, loader }: Session, id: ImageId): Promise<void> {
  if (store.has(id)) return;
  const packed = await cache.get(images, id);
  if (!packed) throw filesGone();
  await loader.load(packed.image, packed);
}
