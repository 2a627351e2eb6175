import type { Instruction } from '../dockerfile/model.js';
import type { Platform } from '../dockerfile/platform.js';
import { platformFor } from '../dockerfile/platform.js';
import { describeInstruction } from '../dockerfile/print.js';
import { BuildError, inputError, RegistryError } from '../errors/errors.js';
import { locate } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { gitLabels } from '../git/facts.js';
import { factsOf } from '../history/facts.js';
import type { Survey } from '../history/history.js';
import type { Image, Unit } from '../plan/model.js';
import { sourceNamed } from '../plan/sources.js';
import { findProgram } from '../process/programs.js';
import type { Session } from '../run/session.js';
import { Analysis } from '../upgrade/fingerprint/analysis.js';
import { type Outsider, type Pinned, segmentsOf } from '../upgrade/fingerprint/model.js';
import type { Source } from '../upgrade/fingerprint/steps.js';
import type { Bases } from './bases.js';

export interface SurveyRequest {
  readonly salt: string;
  /** The image of a unit that this one needs. */
  parent(unit: Unit): Pinned;
  onPull(name: string): void;
}

/** Finds out what a unit is made of right now. */
export class Surveyor {
  #gitLabels: Record<string, string> | undefined;

  constructor(
    private readonly session: Session,
    private readonly bases: Bases,
  ) {}

  async survey(unit: Unit, request: SurveyRequest): Promise<Survey & { analysis: Analysis }> {
    const { image } = unit;
    const { salt } = request;
    const { buildah, env } = this.session;
    const labels = this.#labelsOf(image);
    const analysis = new Analysis(unit, {
      ...{ contexts: this.session.contexts, labels, salt },
      timestamp: timestampOf(image, env),
      buildahVersion: async () => findProgram('buildah', env) && buildah.version(),
      outside: (name, platform, user) => this.#outside(unit, name, platform, user, request),
    });
    const final = await analysis.image();
    const segments = segmentsOf([final]);
    return { analysis, final, segments, salt, facts: () => factsOf(image, segments, labels) };
  }

  #labelsOf({ options }: Image): Readonly<Record<string, string>> {
    if (!options.git_labels) return options.labels;
    this.#gitLabels ??= gitLabels(this.session.plan.pipeline.directory);
    if (!this.#gitLabels) this.session.warn('"git_labels" has no effect outside a git repository');
    return { ...this.#gitLabels, ...options.labels };
  }

  async #outside(
    unit: Unit,
    name: string,
    platform: Platform,
    user: Instruction,
    request: SurveyRequest,
  ): Promise<Source> {
    const { image } = unit;
    const source = sourceNamed(name, image, this.session.plan.owners);
    if (source.kind === 'pipeline') return parentOf(unit, source.image, platform, user, request);
    if (source.kind !== 'image') return source;
    if (source.name === 'scratch') return undefined;
    await this.session.store.ready();
    const onPull = (): void => request.onPull(source.name);
    const wanted = { name: source.name, platform, policy: image.options.pull, onPull };
    const base = await this.bases.resolve(wanted).catch((error: unknown) => {
      if (!(error instanceof BuildError || error instanceof RegistryError)) throw error;
      const hint = /short-name/.test(error.message)
        ? 'write its name in full, like docker.io/library/alpine:3'
        : error.hint;
      throw new BuildError(error.message, {
        hint,
        location: locate(user.span),
        instruction: describeInstruction(user),
      });
    });
    return { ...base, kind: 'base', name: source.name };
  }
}

function parentOf(
  unit: Unit,
  name: string,
  platform: Platform,
  user: Instruction,
  request: SurveyRequest,
): Outsider {
  const named = unit.needs.filter(({ image }) => image.name === name);
  const candidates =
    named.length > 0 ? named : unit.needs.filter(({ image }) => image.family === name);
  const best = platformFor(
    candidates.map((one) => one.platform),
    platform,
  );
  const parent = candidates.find((one) => one.platform === best);
  if (parent) return { ...request.parent(parent), kind: 'parent', name: parent.image.name };
  // The name came from a base's ENV or ONBUILD, which planning cannot see. Its tag may be stale.
  throw inputError(
    `${quoted(unit.image.name)} turns out to need ${quoted(name)} for ${platform}`,
    user.span,
    `add ${quoted(name)} to its "depends_on"`,
  );
}

export function timestampOf({ options }: Image, env: NodeJS.ProcessEnv): string | undefined {
  const epoch = options.build_args.SOURCE_DATE_EPOCH || env.SOURCE_DATE_EPOCH || undefined;
  if (epoch === undefined || /^\d{1,11}$/.test(epoch)) return epoch;
  throw inputError(`SOURCE_DATE_EPOCH must be seconds since 1970, not ${quoted(epoch)}`);
}
