import path from 'node:path';
import { ignoreFileOf, readIgnoreRules } from '../../dockerfile/ignore.js';
import type { Instruction, Stage } from '../../dockerfile/model.js';
import { generated } from '../../dockerfile/parse.js';
import type { Platform } from '../../dockerfile/platform.js';
import { literalWord, newlineArg } from '../../dockerfile/quote.js';
import { baseOf, earlierStage } from '../../dockerfile/stages.js';
import {
  type Arguments,
  argumentsOf,
  givenArgs,
  StageVariables,
} from '../../dockerfile/variables.js';
import { splitPair } from '../../dockerfile/words.js';
import { inputError } from '../../errors/errors.js';
import { quoted } from '../../errors/printable.js';
import type { Unit } from '../../plan/model.js';
import { sortedEntries } from '../../state/hash.js';
import type { Outlook } from '../../steps/analysis.js';
import { cut } from './cut.js';
import type { Input, Segment, Step } from './model.js';
import { type Surrounding, segmentOf } from './segment.js';
import { type Setting, type Source, stepOf } from './steps.js';

/** What a stage leaves to one that starts from it. */
interface Legacy {
  readonly env: Iterable<readonly [string, string]>;
  readonly shell: readonly string[];
  readonly workdir: string;
  readonly triggers: readonly Instruction[];
  /** Whether it has a HEALTHCHECK or a SHELL, which the OCI format cannot hold. */
  readonly needsDocker: boolean;
  /** The arguments that it ends with. */
  readonly args: ReadonlyMap<string, string>;
}

interface Analysed extends Legacy {
  /** Undefined for `scratch`. */
  readonly result: Input | undefined;
}

const nothing: Analysed = {
  result: undefined,
  env: [],
  shell: [],
  triggers: [],
  workdir: '/',
  needsDocker: false,
  args: new Map(),
};

/** Turns one unit's Dockerfile into segments, each with its fingerprint. */
export class Analysis {
  readonly #args: Arguments;
  readonly #surrounding: Surrounding;
  readonly #context: Setting['context'];
  /** The target, and the stages that it is built on. */
  readonly #lineage = new Set<Stage>();
  readonly #stages = new Map<Stage, Promise<Analysed>>();

  constructor(
    private readonly unit: Unit,
    private readonly outlook: Outlook,
  ) {
    const { recipe, options, context } = unit.image;
    const timestamp = outlook.epoch?.toString();
    const given = {
      ...(timestamp && { SOURCE_DATE_EPOCH: timestamp }),
      ...givenArgs(options, unit.platform),
    };
    this.#args = argumentsOf(recipe.dockerfile, given, unit.platform);
    this.#surrounding = { ...outlook, options, escaper: recipe.dockerfile.directives.escape };
    const rules = readIgnoreRules(ignoreFileOf(context, recipe.file), recipe.ignore ?? []);
    this.#context = { context: '', folder: context, rules };
    for (let stage: Stage | undefined = unit.image.target; stage; ) {
      this.#lineage.add(stage);
      stage = earlierStage(recipe.dockerfile, stage, this.#baseOf(stage).name);
    }
  }

  /** The segment that gives the finished image. */
  async image(): Promise<Segment> {
    const { result } = await this.#analyse(this.unit.image.target, true);
    if (result?.kind !== 'segment') throw new Error('a target always ends in a segment');
    return result;
  }

  /** What holds a stage's files. Metadata at its end is left out: nobody who copies sees it. */
  async files(stage: Stage): Promise<Input> {
    const { result } = await this.#stage(stage);
    if (!result)
      return segmentOf(undefined, [], { platform: this.unit.platform }, this.#surrounding);
    const isMetadata = ({ kind, origin }: Step): boolean =>
      kind === 'metadata' && !/^(WORKDIR|VOLUME)$/.test(origin.keyword);
    return (result.kind === 'segment' && result.steps.every(isMetadata) && result.base) || result;
  }

  async #outside(name: string, platform: Platform, user: Instruction): Promise<Source> {
    const source = await this.outlook.outside(name, platform, user);
    if (source.kind === 'context') return { kind: 'folder', path: source.path };
    const isKnown = source.kind === 'url' || source.kind === 'parent' || source.kind === 'base';
    return isKnown ? source : undefined;
  }

  #baseOf(stage: Stage): { name: string; platform: Platform } {
    return baseOf(this.unit.image.recipe.dockerfile, stage, this.#args, this.unit.platform);
  }

  #stage(stage: Stage): Promise<Analysed> {
    const analysed = this.#stages.get(stage) ?? this.#analyse(stage, false);
    this.#stages.set(stage, analysed);
    return analysed;
  }

  async #analyse(stage: Stage, isTarget: boolean): Promise<Analysed> {
    const { options } = this.unit.image;
    const { name, platform } = this.#baseOf(stage);
    const base = await this.#base(stage, name, platform);
    const finish = isTarget ? this.#finish(platform) : undefined;
    const own = [...stage.instructions, ...(finish?.instructions ?? [])];
    const { triggered, steps, ...legacy } = await this.#follow(stage, platform, base, own);

    // A fixed time hides edits from make and cargo, so only layers that end up in the image get it.
    const timestamp = this.#lineage.has(stage) ? this.outlook.epoch?.toString() : undefined;
    const joinsCopies = timestamp !== undefined && steps.some(mountsCache);
    const groups = [
      ...(triggered.length > 0 ? [triggered] : []),
      ...cut(steps, { endsApart: finish !== undefined, joinsCopies }),
    ];
    if (isTarget && groups.length === 0 && base.result?.kind !== 'segment') groups.push([]);
    let { result, needsDocker } = base;
    for (const group of groups) {
      needsDocker ||= group.some(({ origin }) => /^(HEALTHCHECK|SHELL)$/.test(origin.keyword));
      const isDocker = needsDocker || group.some(({ origin }) => origin.keyword === 'ONBUILD');
      const format = options.format ?? (isDocker ? 'docker' : 'oci');
      const last = group === groups.at(-1) ? finish?.settings : undefined;
      const own = { platform, format, timestamp, ...last, quirks: [] as const };
      result = await segmentOf(result, group, own, this.#surrounding);
    }
    return { ...legacy, result, needsDocker };
  }

  /** Goes through the base's triggers and the stage's instructions, keeping track of variables. */
  async #follow(
    stage: Stage,
    platform: Platform,
    base: Legacy,
    instructions: readonly Instruction[],
  ): Promise<Omit<Legacy, 'needsDocker'> & { triggered: Step[]; steps: Step[] }> {
    const { options, recipe } = this.unit.image;
    const variables = new StageVariables(this.#args, base.env, base.args);
    const sourceNamed = (name: string, user: Instruction): Promise<Source> => {
      const earlier = earlierStage(recipe.dockerfile, stage, name);
      return earlier ? this.files(earlier) : this.#outside(name, platform, user);
    };
    let { shell, workdir } = base;
    const [triggered, body, closing]: [Step[], Step[], Step[]] = [[], [], []];
    for (const [index, instruction] of [...base.triggers, ...instructions].entries()) {
      const { keyword } = instruction;
      const isTrigger = index < base.triggers.length;
      const usable = shell.length > 0 && options.format !== 'oci' ? shell : ['/bin/sh', '-c'];
      const setting = {
        options,
        context: this.#context,
        variables,
        shell: usable,
        workdir,
        sourceNamed,
      };
      // buildah is given arguments by their values, so an ARG itself is no step. CMD and ENTRYPOINT
      // bear on each other only within one build, and an ONBUILD would fire in the next segment.
      if (isTrigger) triggered.push(await stepOf(instruction, setting, true));
      if (/^(CMD|ENTRYPOINT|ONBUILD)$/.test(keyword))
        closing.push(await stepOf(instruction, setting));
      else if (!isTrigger && keyword !== 'ARG') body.push(await stepOf(instruction, setting));
      if (keyword === 'WORKDIR') {
        workdir = path.posix.resolve(workdir, variables.expand(instruction.text, instruction.span));
      }
      if (keyword === 'SHELL') shell = instruction.exec ?? shell;
      variables.follow(instruction);
    }
    const triggers = instructions.flatMap((one) => (one.keyword === 'ONBUILD' ? one.trigger : []));
    const kept = options.format === 'oci' ? [] : triggers;
    return {
      env: variables.env,
      args: variables.args,
      shell,
      workdir,
      triggers: kept,
      triggered,
      steps: [...body, ...closing],
    };
  }

  async #base(stage: Stage, name: string, platform: Platform): Promise<Analysed> {
    const earlier = earlierStage(this.unit.image.recipe.dockerfile, stage, name);
    if (earlier) return this.#stage(earlier);
    const { span } = stage.from;
    const source = await this.#outside(name, platform, stage.from);
    if (source === undefined) return nothing;
    if (source.kind !== 'parent' && source.kind !== 'base') {
      const hint = 'start FROM scratch, and COPY --from it';
      throw inputError(`the context ${quoted(name)} is not an image, so it is no base`, span, hint);
    }
    const { Env, Shell, WorkingDir, OnBuild, Healthcheck } = source.image.config.config ?? {};
    const shell = Shell ?? [];
    return {
      result: source,
      env: (Env ?? []).map(splitPair).map(([variable, value = '']) => [variable, value] as const),
      shell,
      workdir: WorkingDir || '/',
      args: new Map(),
      triggers: (OnBuild ?? []).flatMap((text) => generated(text, span, `ONBUILD ${text}`)),
      needsDocker: Boolean(Healthcheck) || shell.length > 0,
    };
  }

  /** What the image's options add after its last step. Undefined if they add nothing. */
  #finish(
    platform: Platform,
  ): { instructions: Instruction[]; settings: Segment['settings'] } | undefined {
    const { options, span } = this.unit.image;
    const labels = sortedEntries(Object.entries(this.outlook.labels));
    const annotations = sortedEntries(Object.entries(options.annotations));
    // A last stage on the build platform still stands for the platform that was asked for.
    const stands = options.platforms.length > 0 ? this.unit.platform : platform;
    const isRepeatable = this.outlook.epoch !== undefined;
    const adds = labels.length + annotations.length > 0 || options.squash || isRepeatable;
    if (!adds && stands === platform) return undefined;
    const pairs = labels.map((pair) => pair.map(literalWord).join('='));
    const text = labels.length > 0 ? `ARG ${newlineArg}\nLABEL ${pairs.join(' ')}` : '';
    return {
      instructions: generated(text, span, 'labels'),
      settings: { platform: stands, annotations, squash: options.squash, isRepeatable },
    };
  }
}

function mountsCache({ instructions }: Step): boolean {
  return instructions.some(({ flags }) => flags.some(({ value }) => value?.includes('type=cache')));
}
