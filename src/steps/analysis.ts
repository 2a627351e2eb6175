import { ignoreFileOf, readIgnoreRules } from '../dockerfile/ignore.js';
import { applyMetadata, inheritedSettings, type Metadata } from '../dockerfile/metadata.js';
import { type Flag, type Instruction, isTransfer, type Stage } from '../dockerfile/model.js';
import { generated } from '../dockerfile/parse.js';
import { type Platform, platformParts } from '../dockerfile/platform.js';
import { printFlag } from '../dockerfile/print.js';
import { literalWord } from '../dockerfile/quote.js';
import { baseOf, earlierStage } from '../dockerfile/stages.js';
import { type Arguments, argumentsOf, givenArgs, StageVariables } from '../dockerfile/variables.js';
import { splitPair } from '../dockerfile/words.js';
import type { Unit } from '../plan/model.js';
import { copyStep, folderStep } from './copy-step.js';
import { scratch } from './keys.js';
import type { Files, Outsider, Step, Target } from './model.js';
import { Places, type Source, type Surroundings } from './places.js';
import { runStep } from './run-step.js';
import type { Setting } from './setting.js';
import { type EndOfStage, targetOf } from './target.js';
import { UndefinedVariables } from './undefined-variables.js';

/** What an analysis needs from the run. */
export interface Outlook extends Pick<Surroundings, 'contexts' | 'commitOf' | 'warn'> {
  readonly labels: Readonly<Record<string, string>>;
  /** SOURCE_DATE_EPOCH. */
  readonly epoch: number | undefined;
  /** Stands in for what cannot be known: the content of a URL. */
  readonly salt: string;
  /** What a name stands for, where it is not a stage. */
  outside(name: string, platform: Platform, user: Instruction): Promise<Source>;
}

interface Analysed extends EndOfStage {
  readonly args: ReadonlyMap<string, string>;
  /** The instructions since the last step. */
  readonly preceding: readonly Instruction[];
}

interface Start extends Omit<Analysed, 'platform'> {
  /** Instructions that come before the stage's own. */
  readonly opening?: readonly Instruction[];
}

/** Turns one unit's Dockerfile into steps, each with its recipe key. It builds nothing. */
export class Analysis {
  /** The instructions of the stages that were needed, each stage after those that it needs. */
  readonly instructions: Instruction[] = [];
  /** The arguments that those stages declare, with their values. */
  readonly args = new Map<string, string>();
  readonly #arguments: Arguments;
  readonly #context: Surroundings['context'];
  readonly #undefined: UndefinedVariables;
  readonly #stages = new Map<Stage, Promise<Analysed>>();

  constructor(
    private readonly unit: Unit,
    private readonly outlook: Outlook,
  ) {
    const { recipe, options, context } = unit.image;
    const given = {
      ...(outlook.epoch !== undefined && { SOURCE_DATE_EPOCH: String(outlook.epoch) }),
      ...givenArgs(options, unit.platform),
    };
    this.#arguments = argumentsOf(recipe.dockerfile, given, unit.platform, options.target);
    const rules = readIgnoreRules(ignoreFileOf(context, recipe.file), recipe.ignore ?? []);
    this.#undefined = new UndefinedVariables(recipe, this.#arguments.escaper, outlook.warn);
    this.#context = { folder: context, rules };
  }

  async target(): Promise<Target> {
    return targetOf(await this.#stage(this.unit.image.target), this.unit, this.outlook);
  }

  /** The files that a stage ends with. */
  async files(stage: Stage): Promise<Files> {
    return (await this.#stage(stage)).files;
  }

  #stage(stage: Stage): Promise<Analysed> {
    const analysed = this.#stages.get(stage) ?? this.#analyse(stage);
    this.#stages.set(stage, analysed);
    return analysed;
  }

  async #analyse(stage: Stage): Promise<Analysed> {
    const { options, recipe } = this.unit.image;
    const { name, platform } = baseOf(
      recipe.dockerfile,
      stage,
      this.#arguments,
      this.unit.platform,
    );
    const start = await this.#start(stage, name, platform);
    const { os } = platformParts(platform);
    const triggers = (start.metadata.config.OnBuild ?? []).flatMap((text) =>
      generated(text, stage.from.span, `ONBUILD ${text}`),
    );
    const config = inheritedSettings(start.metadata.config, os);
    let metadata: Metadata = { ...start.metadata, config, hasOwnCmd: false, os };
    const env = (config.Env ?? []).map(splitPair).map(([key, value = '']) => [key, value] as const);
    const variables = new StageVariables(this.#arguments, env, start.args);
    const shown = stage.name ?? String(recipe.dockerfile.stages.indexOf(stage));
    const fixed = {
      variables,
      platform,
      options,
      places: this.#placesFor(stage, platform),
      stage: shown,
      isFresh:
        options.no_cache ||
        options.no_cache_stages.some((one) => one.toLowerCase() === shown.toLowerCase()),
      mountsCaches: mountsCaches(this.unit.image),
      salt: this.outlook.salt,
    };

    let { files, preceding } = start;
    const history = [...start.history];
    const instructions = [...(start.opening ?? []), ...triggers, ...stage.instructions];
    for (const instruction of instructions) {
      this.#undefined.check(instruction, variables);
      metadata = applyMetadata(metadata, instruction, (word) =>
        variables.expand(word, instruction.span),
      );
      const step = await stepOf(instruction, { ...fixed, on: files, metadata, preceding });
      variables.follow(instruction);
      for (const [arg, value] of instruction.keyword === 'ARG' ? variables.args : [])
        this.args.set(arg, value);
      if (instruction.keyword === 'ARG') continue;
      history.push(step?.description ?? `${instruction.keyword} ${instruction.text}`);
      files = step ?? files;
      preceding = step ? [] : [...preceding, instruction];
    }
    this.instructions.push(...instructions.filter(({ keyword }) => keyword !== 'ARG'));
    return {
      files,
      metadata,
      platform,
      history,
      preceding,
      base: start.base,
      args: variables.args,
    };
  }

  /** What a stage has before its first instruction. */
  async #start(stage: Stage, name: string, platform: Platform): Promise<Start> {
    const earlier = earlierStage(this.unit.image.recipe.dockerfile, stage, name);
    if (earlier) return this.#stage(earlier);
    const source = await this.outlook.outside(name, platform, stage.from);
    const blank = { history: [], preceding: [], args: new Map<string, string>() };
    if (source.kind !== 'parent' && source.kind !== 'base') {
      const config = inheritedSettings('scratch', platformParts(platform).os);
      const metadata = { config, hasOwnCmd: false };
      // A named context that is no image gives its files, and no configuration.
      const copy = `COPY ${printFlag({ name: 'from', value: literalWord(name) })} / /`;
      const opening =
        source.kind === 'scratch' ? [] : generated(copy, stage.from.span, `FROM ${name}`);
      return { ...blank, files: scratch, base: undefined, metadata, opening };
    }
    return { ...blank, files: source, base: source, metadata: metadataOf(source) };
  }

  #placesFor(stage: Stage, platform: Platform): Places {
    const { contexts, commitOf, warn } = this.outlook;
    const sourceNamed = (name: string, user: Instruction): Promise<Source> => {
      const earlier = earlierStage(this.unit.image.recipe.dockerfile, stage, name);
      return earlier ? this.files(earlier) : this.outlook.outside(name, platform, user);
    };
    return new Places({ contexts, commitOf, warn, context: this.#context, sourceNamed });
  }
}

function stepOf(instruction: Instruction, setting: Setting): Promise<Step> | Step | undefined {
  if (isTransfer(instruction)) return copyStep(instruction, setting);
  if (instruction.keyword === 'RUN') return runStep(instruction, setting);
  return instruction.keyword === 'WORKDIR' ? folderStep(instruction, setting) : undefined;
}

function mountsCaches({ options, recipe }: Unit['image']): boolean {
  const isCache = ({ name, value }: Flag): boolean =>
    name === 'mount' && /cache|\$/i.test(value ?? '');
  const hasCache = ({ instructions }: Stage): boolean =>
    instructions.some(({ flags }) => flags.some(isCache));
  return options.cache_mounts.length > 0 || recipe.dockerfile.stages.some(hasCache);
}

function metadataOf({ image }: Outsider): Metadata {
  const { config, author } = image.config;
  return { config: config ?? {}, hasOwnCmd: false, ...(author && { author }) };
}
