// Goes through the instructions that an image needs, and looks for what would give a wrong image.
import { type Instruction, isTransfer, type Stage } from '../../dockerfile/model.js';
import type { Platform } from '../../dockerfile/platform.js';
import { fullName, readingsOf } from '../../dockerfile/reference.js';
import {
  baseOf,
  earlierStage,
  type Outside,
  variablesWithoutBase,
} from '../../dockerfile/stages.js';
import { argumentsOf, givenArgs, type StageVariables } from '../../dockerfile/variables.js';
import { narrow } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import type { Problems } from '../../errors/problems.js';
import { reachOfImage } from '../dependencies.js';
import type { Draft } from '../model.js';
import { sourceNamed } from '../sources.js';
import { checkFrontend, checkPrivileges, checkValues } from './impossible.js';
import type { FileCheck } from './missing-files.js';
import { namesIntroducedBy, type Scope, VariableCheck } from './undefined-variables.js';

type Owners = ReadonlyMap<string, string>;

interface Survey {
  readonly owners: Owners;
  readonly drafts: ReadonlyMap<string, Draft>;
  readonly files: FileCheck | undefined;
  readonly problems: Problems;
}

interface StageEnd {
  readonly scope: Scope;
  readonly variables: StageVariables;
  readonly settled: ReadonlySet<string>;
}

export function checkInstructions(
  drafts: readonly Draft[],
  owners: Owners,
  files: FileCheck | undefined,
  problems: Problems,
): void {
  const survey = { owners, drafts: new Map(drafts.map((one) => [one.name, one])), files, problems };
  for (const draft of drafts) {
    if (draft.recipe.kind !== 'dockerfile' && draft.recipe.kind !== 'zimagefile') continue;
    checkFrontend(draft.recipe.dockerfile, problems);
    for (const platform of draft.platforms)
      problems.attempt(() => checkUnit(draft, platform, survey));
  }
}

function checkUnit(draft: Draft, platform: Platform, survey: Survey): void {
  const { dockerfile } = draft.recipe;
  const { files, problems } = survey;
  const args = argumentsOf(
    dockerfile,
    givenArgs(draft.options, platform),
    platform,
    draft.target.name,
  );
  const check = new VariableCheck(dockerfile, args, problems);
  const reach = reachOfImage(draft, platform);
  for (const name of reach.flatMap(({ outside }) => outside)) checkOwnTag(name, draft, survey);

  const ends = new Map<Stage | undefined, StageEnd>();
  for (const stage of new Set(reach.flatMap(({ stages }) => stages))) {
    const { name } = baseOf(dockerfile, stage, args, platform);
    const earlier = earlierStage(dockerfile, stage, name);
    const parent = ends.get(earlier);
    const inherited = parent?.scope ?? scopeOfBase(name, draft, survey);
    const triggered = earlier?.instructions.flatMap(namesInTrigger) ?? [];
    const scope = { ...inherited, names: new Set([...inherited.names, ...triggered]) };
    const variables = variablesWithoutBase(stage, args, parent?.variables);
    // The variables whose values come from this file and its arguments alone.
    const settled = new Set(parent?.settled);
    const isSettled = (word = ''): boolean =>
      [...word.matchAll(/\$\{?(\w+)/g)].every(([, used]) => used && settled.has(used));
    check.from(stage);
    for (const instruction of stage.instructions) {
      const { span, text, flags } = instruction;
      const expand = (word: string): string => variables.expand(word, span);
      problems.attempt(() => {
        checkPrivileges(instruction, problems);
        check.instruction(instruction, scope);
        const words = [
          instruction.keyword === 'RUN' ? '' : text,
          ...flags.map(({ value }) => value),
        ];
        if (words.every(isSettled)) checkValues(instruction, expand);
        if (!isTransfer(instruction)) return;
        files?.transfer(instruction, draft, (word) => (isSettled(word) ? expand(word) : undefined));
      });
      variables.follow(instruction);
      const isKnown = isSettled(text);
      for (const introduced of namesIntroducedBy(instruction)) {
        scope.names.add(introduced);
        if (isKnown && variables.lookup(introduced) !== undefined) settled.add(introduced);
        else settled.delete(introduced);
      }
    }
    ends.set(stage, { scope, variables, settled });
  }
}

/** An image of the pipeline hands on its ENV, and may itself be built on anything. */
function scopeOfBase(name: string, user: Draft, { owners, drafts }: Survey): Scope {
  const source = sourceNamed(name, user, owners);
  const parent = source.kind === 'pipeline' ? drafts.get(source.image) : undefined;
  const instructions =
    parent?.recipe.dockerfile.stages.flatMap((stage) => stage.instructions) ?? [];
  const handedOn = instructions.flatMap((one) =>
    one.keyword === 'ENV' ? namesIntroducedBy(one) : namesInTrigger(one),
  );
  return { names: new Set(['PATH', ...handedOn]), outside: name === 'scratch' ? undefined : name };
}

function namesInTrigger(instruction: Instruction): string[] {
  return instruction.keyword === 'ONBUILD' ? namesIntroducedBy(instruction.trigger) : [];
}

function checkOwnTag(
  { name, instruction }: Outside,
  draft: Draft,
  { owners, problems }: Survey,
): void {
  const source = sourceNamed(name, draft, owners);
  if (source.kind !== 'image' || instruction.keyword !== 'FROM') return;
  const readings = readingsOf(source.name);
  if (!draft.options.tags.some((tag) => readings.includes(fullName(tag)))) return;
  problems.warn(
    `${quoted(name)} is a tag of ${quoted(draft.name)} itself, which would grow with every build, so its own last result is never taken as the base`,
    narrow(instruction.span, name),
    'give the image another tag, or name the base by its digest',
  );
}
