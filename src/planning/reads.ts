// The files that a unit can read, told from its Dockerfile alone. Where that is uncertain, more.
import { flagOf, type Instruction, isTransfer, type Stage } from '../dockerfile/model.js';
import { mountsOf } from '../dockerfile/mounts.js';
import { printInstruction } from '../dockerfile/print.js';
import { baseOf, earlierStage } from '../dockerfile/stages.js';
import { argumentsOf, givenArgs, StageVariables } from '../dockerfile/variables.js';
import { reachOfImage } from '../plan/dependencies.js';
import type { Plan, Unit } from '../plan/model.js';
import { sourceNamed } from '../plan/sources.js';

/** Paths in one folder, as COPY takes them. */
export interface Read {
  readonly folder: string;
  readonly sources: readonly string[];
  readonly honoursIgnoreFile: boolean;
}

/** Stands for the value of a variable that only the base image knows. */
const unknown = '\uE000';

/** The stages that a unit is built from, each after those that it starts from. */
export function stagesOf({ image, platform }: Unit): Stage[] {
  return [...new Set(reachOfImage(image, platform).flatMap(({ stages }) => stages))];
}

export function readsOf(unit: Unit, { owners }: Plan): Read[] {
  const { image, platform } = unit;
  const { dockerfile } = image.recipe;
  const args = argumentsOf(dockerfile, givenArgs(image.options, platform), platform);
  const inherited = inheritedBy(unit);
  const envs = new Map<Stage | undefined, ReadonlyMap<string, string>>();
  const reads: Read[] = [];
  for (const stage of stagesOf(unit)) {
    const { name } = baseOf(dockerfile, stage, args, platform);
    const known = [...(envs.get(earlierStage(dockerfile, stage, name)) ?? [])];
    const variables = new StageVariables(args, [
      ...namesIn(stage).map((open) => [open, unknown] as const),
      ...known.filter(([, value]) => value !== unknown),
    ]);
    const foldersOf = (from: string): string[] => {
      if (from === '') return [image.context];
      if (earlierStage(dockerfile, stage, from)) return [];
      return (from.includes(unknown) ? Object.keys(image.options.contexts) : [from])
        .map((one) => sourceNamed(one, image, owners))
        .flatMap((source) => (source.kind === 'folder' ? source.path : []));
    };
    const note = (instruction: Instruction, expand: (word: string) => string): void => {
      for (const { from, sources, honoursIgnoreFile } of namedBy(instruction, expand)) {
        const certain = sources.some((source) => source.includes(unknown)) ? ['.'] : sources;
        for (const folder of foldersOf(from))
          reads.push({ folder, sources: certain, honoursIgnoreFile });
      }
    };
    // An outside base's triggers are not in git. By custom, its name says that it has some.
    if (/onbuild/i.test(name))
      reads.push({ folder: image.context, sources: ['.'], honoursIgnoreFile: true });
    const unsure = (word: string): string => word.replace(/\$(\{[^}]*\}|\w+)/g, unknown);
    for (const one of [...inherited, ...stage.instructions])
      if (one.keyword === 'ONBUILD') note(one.trigger, unsure);
    for (const one of stage.instructions) {
      // `${NAME:+word}` hides whether its variable was known.
      note(one, (word) =>
        /\$\{\w+:?\+/.test(word) ? unsure(word) : variables.expand(word, one.span),
      );
      variables.follow(one);
    }
    envs.set(stage, variables.env);
  }
  return reads;
}

/** The ONBUILD instructions of a unit's parents. */
function inheritedBy(unit: Unit): Instruction[] {
  return unit.needs
    .flatMap(({ image }) => image.recipe.dockerfile.stages)
    .flatMap(({ instructions }) => instructions.filter(({ keyword }) => keyword === 'ONBUILD'));
}

/** The variables that a stage names. Its base may set any of them, until an ARG or ENV does. */
function namesIn(stage: Stage): string[] {
  const text = stage.instructions.map((one) => printInstruction(one)).join('\n');
  return [...text.matchAll(/\$\{?(\w+)/g)].flatMap(([, name]) => name ?? []);
}

function namedBy(
  instruction: Instruction,
  expand: (word: string) => string,
): (Omit<Read, 'folder'> & { from: string })[] {
  if (!isTransfer(instruction)) {
    return mountsOf(instruction, expand)
      .filter((mount) => mount.get('type') === 'bind' || mount.get('from'))
      .map((mount) => ({
        from: mount.get('from') ?? '',
        sources: [(mount.get('source') ?? '.').replace(/[*?[\\]/g, '\\$&')],
        honoursIgnoreFile: false,
      }));
  }
  const openers = new Set(instruction.heredocs.map(({ opener }) => opener));
  const sources = instruction.sources
    .filter((source) => !openers.has(source))
    .map(expand)
    .filter((source) => !/^(https?:\/\/|git:\/\/|git@)/.test(source));
  const from = expand(flagOf(instruction, 'from') ?? '');
  return sources.length > 0 ? [{ from, sources, honoursIgnoreFile: from === '' }] : [];
}
