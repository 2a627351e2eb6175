import { inputError } from '../errors/errors.js';
import { narrow, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { suggest } from '../errors/suggest.js';
import { expandWord } from './expand.js';
import { type Dockerfile, flagOf, type Instruction, type Stage } from './model.js';
import { mountsOf } from './mounts.js';
import { normalizePlatform, type Platform } from './platform.js';
import { tagFault } from './reference.js';
import { type Arguments, StageVariables } from './variables.js';

/** The stage to build: the one that `target` names, or else the last. */
export function targetStage(dockerfile: Dockerfile, target?: string, namedAt?: Span): Stage {
  const { stages } = dockerfile;
  const stage = target === undefined ? stages.at(-1) : findStage(stages, target);
  if (stage) return stage;
  const name = target ?? '';
  throw inputError(
    `there is no stage ${quoted(name)} to build`,
    namedAt,
    suggest(name, stageNames(stages)),
  );
}

export function stageNames(stages: readonly Stage[]): string[] {
  return stages.flatMap(({ name }) => name ?? []);
}

function findStage(stages: readonly Stage[], name: string): Stage | undefined {
  return (
    stages.findLast((stage) => stage.name === name) ??
    stages.findLast((stage) => stage.name?.toLowerCase() === name.toLowerCase()) ??
    (/^\d+$/.test(name) ? stages[Number(name)] : undefined)
  );
}

/** The stage before `user` that `name` means, by its name or its number. */
export function earlierStage(dockerfile: Dockerfile, user: Stage, name: string): Stage | undefined {
  if (dockerfile.replaced?.includes(name)) return undefined;
  return findStage(dockerfile.stages.slice(0, dockerfile.stages.indexOf(user)), name);
}

/** What a stage's FROM says once its variables are expanded. */
export function baseOf(
  dockerfile: Dockerfile,
  stage: Stage,
  args: Arguments,
  target: Platform,
): { name: string; platform: Platform } {
  const { span } = stage.from;
  // Where Docker would refuse the result, arguments that nothing declares count, as in buildah.
  const expand = (word: string, isValid: (text: string) => boolean): string => {
    const using = (known: Arguments['global']): string =>
      expandWord(word, (name) => known.get(name), span, args.escaper);
    const strict = word.includes('?') ? '' : using(args.global);
    return isValid(strict) ? strict : using(args.withUndeclared);
  };
  const name = expand(stage.base, (text) => tagFault(text.replace(/@\w+:\w+$/, '')) === undefined);
  if (name === '') {
    const hint = 'give the ARG a default before the first FROM, or set it in build_args';
    throw inputError(`the base ${quoted(stage.base)} is empty`, narrow(span, stage.base), hint);
  }
  const written = expand(stage.platform ?? '', (text) => normalizePlatform(text) !== undefined);
  const earlier = earlierStage(dockerfile, stage, name);
  if (written === '')
    return {
      name,
      platform: earlier ? baseOf(dockerfile, earlier, args, target).platform : target,
    };
  const platform = normalizePlatform(written);
  if (platform) return { name, platform };
  throw inputError(`${quoted(written)} is not a platform`, span, 'write it like linux/arm64');
}

/** The names after `COPY --from=` and `RUN --mount=from=`. */
function sourcesOf(instruction: Instruction, variables: StageVariables): string[] {
  const expand = (word: string): string => variables.expand(word, instruction.span);
  const from = instruction.keyword === 'COPY' ? flagOf(instruction, 'from') : undefined;
  const names = from
    ? [expand(from)]
    : mountsOf(instruction, expand).map((mount) => mount.get('from'));
  return names.flatMap((name) => name || []);
}

/** A stage's variables, from the file alone. What `${NAME:?}` needs and no ARG names is the base's. */
export function variablesWithoutBase(
  { instructions }: Stage,
  args: Arguments,
  earlier: StageVariables | undefined,
): StageVariables {
  const declared = instructions.flatMap((one) => (one.keyword === 'ARG' ? one.pairs : []));
  const assumed = instructions
    .flatMap(({ text }) => [...text.matchAll(/\$\{(\w+):?\?/g)].flatMap(([, name]) => name ?? []))
    .filter((name) => !declared.some((pair) => pair.name === name) && !earlier?.args.has(name))
    .map((name) => [name, name] as const);
  return new StageVariables(args, [...assumed, ...(earlier?.env ?? [])], earlier?.args);
}

/** A name in a Dockerfile that is not one of its stages: an image, or a named context. */
export interface Outside {
  readonly name: string;
  /** For a FROM, the stage's platform. Files are taken from an image of the target platform. */
  readonly platform: Platform;
  readonly stagePlatform: Platform;
  readonly stage: Stage;
  readonly instruction: Instruction;
}

/**
 * The stages that the target needs, and everything outside the file. Only the file is read, so variables that
 * a base image sets count as empty here.
 */
export function reachOf(
  dockerfile: Dockerfile,
  target: Stage,
  args: Arguments,
  platform: Platform,
): { stages: Stage[]; outside: Outside[] } {
  const found: Outside[] = [];
  const visited = new Map<Stage, StageVariables>();
  const visit = (stage: Stage): StageVariables => {
    const known = visited.get(stage);
    if (known) return known;
    const use = (
      name: string,
      on: Platform,
      instruction: Instruction,
    ): StageVariables | undefined => {
      const earlier = earlierStage(dockerfile, stage, name);
      if (earlier) return visit(earlier);
      if (name !== 'scratch')
        found.push({ name, platform: on, stagePlatform: base.platform, stage, instruction });
      return undefined;
    };
    const base = baseOf(dockerfile, stage, args, platform);
    const parent = use(base.name, base.platform, stage.from);
    const variables = variablesWithoutBase(stage, args, parent);
    for (const instruction of stage.instructions) {
      for (const name of sourcesOf(instruction, variables)) use(name, platform, instruction);
      variables.follow(instruction);
    }
    visited.set(stage, variables);
    return variables;
  };
  visit(target);
  return { stages: [...visited.keys()], outside: found };
}
