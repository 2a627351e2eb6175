// What a pipeline needs of its cache registry now. `zpipe prune --registry` keeps that.
import { asksFor } from '../attest/document.js';
import { sbomKey } from '../attest/sboms.js';
import { diffIdsOf, images, steps } from '../cache/records.js';
import type { Digest } from '../oci/digest.js';
import type { OciImage } from '../oci/image.js';
import type { Unit } from '../plan/model.js';
import { Tests } from '../release/tests.js';
import type { Session } from '../session/session.js';
import { Analyser } from '../solve/analyser.js';
import { Bases } from '../solve/bases.js';
import { earlierResults } from '../solve/earlier.js';
import { allOf } from '../state/once.js';

export interface Needs {
  readonly layers: Set<Digest>;
  readonly mountIds: Set<string>;
}

/**
 * Looks up every image, step and test of the plan, so that the cache repository then knows which
 * tags were asked for. Gives what else is needed.
 */
export async function lookUpNeeds(session: Session): Promise<Needs> {
  const { cache, plan } = session;
  const needs: Needs = { layers: new Set(), mountIds: new Set() };
  const analyser = new Analyser(session, new Bases(session, 'never'));
  const found = new Map<Unit, OciImage>();

  const lookUp = async (unit: Unit): Promise<void> => {
    // All that is built on a parent that is still to be built will be new too.
    if (!unit.needs.every((need) => found.has(need))) return;
    const analysed = await analyser.analyse(unit, {
      salt: session.runId,
      parent: (need) => found.get(need) as OciImage,
      onPull: () => {},
    });
    const earlier = earlierResults(session, unit, analysed);
    const lookUps = analysed.steps.map(async (step) => {
      const own = await cache.get(steps, step.key);
      const snapshot = own ?? (step.kind === 'run' ? await earlier.snapshot(step) : undefined);
      for (const diffId of snapshot ? diffIdsOf(snapshot) : []) needs.layers.add(diffId);
      for (const mount of step.kind === 'run' ? step.mounts : [])
        if (mount.type === 'cache') needs.mountIds.add(mount.id);
    });
    await allOf(lookUps);
    const packed =
      (await cache.get(images, analysed.target.fingerprint)) ?? (await earlier.image());
    if (!packed) return;
    const { image } = packed;
    found.set(unit, image);
    for (const diffId of image.layers) needs.layers.add(diffId);
    await cache.get(images, image.id);
    if (asksFor(unit.image, 'sbom'))
      await cache.registry?.getData('sbom', sbomKey(image.id, unit.image.name));
    await new Tests(session).havePassed(unit.image, image.id);
  };

  const all = new Map<Unit, Promise<void>>();
  for (const unit of plan.units) {
    const parents = Promise.all(unit.needs.map((need) => all.get(need)));
    all.set(
      unit,
      parents.then(() => lookUp(unit)),
    );
  }
  await allOf([...all.values()]);
  return needs;
}
