import type { Instruction } from '../dockerfile/model.js';
import { type Platform, platformFor } from '../dockerfile/platform.js';
import { describeInstruction } from '../dockerfile/print.js';
import { readingsOf } from '../dockerfile/reference.js';
import { BuildError, inputError, RegistryError } from '../errors/errors.js';
import { locate, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Contexts, Reading, Wanted } from '../files/contexts.js';
import type { GitSource } from '../files/git-source.js';
import { gitLabels } from '../git/facts.js';
import type { Analysed } from '../history/facts.js';
import type { OciImage } from '../oci/image.js';
import type { Image, Unit } from '../plan/model.js';
import { sourceNamed } from '../plan/sources.js';
import { Once } from '../state/once.js';
import { Analysis, type Outlook } from '../steps/analysis.js';
import { outsider, scratch } from '../steps/keys.js';
import { type Outsider, stepsOf } from '../steps/model.js';
import type { Source } from '../steps/places.js';
import type { BaseSetting } from './base-request.js';
import type { Bases } from './bases.js';

export interface AnalysisRequest {
  readonly salt: string;
  /** The image of a unit that this one needs. */
  parent(unit: Unit): OciImage;
  onPull(name: string): void;
}

export interface AnalysedUnit extends Analysed {
  readonly analysis: Analysis;
  readonly outlook: Outlook;
}

export interface AnalyserSetting extends Pick<BaseSetting, 'plan' | 'env' | 'store' | 'signal'> {
  readonly contexts: Contexts;
  readonly onRead?: ((unit: Unit, reading: Reading) => void) | undefined;
  warn(message: string, hint?: string, span?: Span): void;
}

/** Gives an analysis what it cannot know by itself: bases, parents, commits and labels. */
export class Analyser {
  readonly #commits = new Once<string, string>();
  #gitLabels: Record<string, string> | undefined;

  constructor(
    private readonly setting: AnalyserSetting,
    private readonly bases: Bases,
  ) {}

  async analyse(unit: Unit, request: AnalysisRequest): Promise<AnalysedUnit> {
    const { setting } = this;
    const { salt } = request;
    const labels = this.#labelsOf(unit.image);
    const outlook: Outlook = {
      contexts: { read: (wanted) => this.#read(unit, wanted) },
      labels,
      salt,
      epoch: epochOf(unit.image, setting.env),
      commitOf: (source) => this.#commitOf(source),
      warn: (message, hint, span) => {
        const isTold = setting.plan.warnings.some((warning) => warning.message === message);
        if (!isTold) setting.warn(message, hint, span);
      },
      outside: (name, platform, user) =>
        user.keyword === 'FROM'
          ? this.#outside(unit, name, platform, user, request)
          : this.#source(unit, name, platform, user, request),
    };
    const analysis = new Analysis(unit, outlook);
    const target = await analysis.target();
    const [instructions, args] = [[...analysis.instructions], new Map(analysis.args)];
    return {
      analysis,
      outlook,
      target,
      steps: stepsOf(target.files),
      instructions,
      args,
      labels,
      salt,
    };
  }

  async #read(unit: Unit, wanted: Wanted): Promise<Reading> {
    const reading = await this.setting.contexts.read(wanted);
    this.setting.onRead?.(unit, reading);
    return reading;
  }

  #labelsOf({ options }: Image): Readonly<Record<string, string>> {
    if (!options.git_labels) return options.labels;
    this.#gitLabels ??= gitLabels(this.setting.plan.pipeline.directory);
    if (!this.#gitLabels) this.setting.warn('"git_labels" has no effect outside a git repository');
    return { ...this.#gitLabels, ...options.labels };
  }

  #commitOf(source: GitSource): Promise<string> {
    const { env, signal } = this.setting;
    return this.#commits.run(JSON.stringify(source), async () =>
      (await import('../files/git-source.js')).resolveCommit(source, { env, signal }),
    );
  }

  /** Files come from an image of the target platform, or of the stage's where there is none. */
  async #source(
    unit: Unit,
    name: string,
    stagePlatform: Platform,
    user: Instruction,
    request: AnalysisRequest,
  ): Promise<Source> {
    try {
      return await this.#outside(unit, name, unit.platform, user, request);
    } catch (error) {
      const isLacking =
        error instanceof BuildError &&
        /no image found in|is not in the store for/.test(error.message);
      if (!isLacking || stagePlatform === unit.platform) throw error;
      return this.#outside(unit, name, stagePlatform, user, request);
    }
  }

  async #outside(
    unit: Unit,
    name: string,
    platform: Platform,
    user: Instruction,
    request: AnalysisRequest,
  ): Promise<Source> {
    const { image } = unit;
    const { plan, store } = this.setting;
    const source = sourceNamed(name, image, plan.owners);
    if (source.kind === 'pipeline') return parentOf(unit, source.image, platform, user, request);
    if (source.kind === 'folder') return { kind: 'context', path: source.path };
    if (source.kind === 'url') return source;
    if (source.name === 'scratch') return scratch;
    await store.ready();
    const resolving = this.bases.resolve({
      name: source.name,
      platform,
      policy: image.options.pull,
      isOnlyRead: user.keyword !== 'FROM',
      isLoaded: entersStore(unit, user),
      isOwnTag: readingsOf(source.name).some((one) => plan.owners.get(one) === image.name),
      onPull: () => request.onPull(source.name),
    });
    const base = await resolving.catch((error: unknown) => {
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
    return outsider('base', source.name, base);
  }
}

/** Whether building a unit will need a base in the store. If not, it is pulled only on demand. */
function entersStore({ image }: Unit, user: Instruction): boolean {
  const { stages } = image.recipe.dockerfile;
  const onIt = stages.filter(({ from }) => from === user);
  for (const { name } of onIt)
    onIt.push(...stages.filter((one) => one.base === name && !onIt.includes(one)));
  const runs = onIt.some(({ instructions }) =>
    instructions.some(({ keyword }) => keyword === 'RUN'),
  );
  return (
    image.options.load || runs || (image.options.test.length > 0 && onIt.includes(image.target))
  );
}

function parentOf(
  unit: Unit,
  name: string,
  platform: Platform,
  user: Instruction,
  request: AnalysisRequest,
): Outsider {
  const named = unit.needs.filter(({ image }) => image.name === name);
  const candidates =
    named.length > 0 ? named : unit.needs.filter(({ image }) => image.family === name);
  const best = platformFor(
    candidates.map((one) => one.platform),
    platform,
  );
  const parent =
    candidates.find((one) => one.platform === best) ??
    (user.keyword === 'FROM' ? undefined : candidates[0]);
  if (parent) return outsider('parent', parent.image.name, request.parent(parent));
  // The name came from a base's ENV or ONBUILD, which planning cannot see. Its tag may be stale.
  throw inputError(
    `${quoted(unit.image.name)} turns out to need ${quoted(name)} for ${platform}`,
    user.span,
    `add ${quoted(name)} to its "depends_on"`,
  );
}

/** SOURCE_DATE_EPOCH. */
export function epochOf({ options }: Image, env: NodeJS.ProcessEnv): number | undefined {
  const epoch = options.build_args.SOURCE_DATE_EPOCH || env.SOURCE_DATE_EPOCH || undefined;
  if (epoch === undefined) return undefined;
  if (/^\d{1,11}$/.test(epoch)) return Number(epoch);
  throw inputError(`SOURCE_DATE_EPOCH must be seconds since 1970, not ${quoted(epoch)}`);
}
