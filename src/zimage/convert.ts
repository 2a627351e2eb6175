import type { Dockerfile, Instruction } from '../dockerfile/model.js';
import { assemble, generated } from '../dockerfile/parse.js';
import { printFlag } from '../dockerfile/print.js';
import { replaceReferences, templateValue } from '../dockerfile/quote.js';
import type { Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { descend, type Tree } from '../source/tree.js';
import { assignments, closingMetadata, openingMetadata } from './metadata.js';
import type { ZImage } from './parse.js';
import type { StageFields, StepFields } from './schema.js';
import { stepInstructions } from './steps.js';
import { Workdir } from './workdir.js';

/** An image that a `build` key asks for, and the name by which the Dockerfile refers to it. */
export interface NestedBuild {
  readonly reference: string;
  /** The stage that it is the base of; `base` in a single-stage file. */
  readonly stage: string;
  readonly context: string;
  readonly file: string | undefined;
  readonly args: Readonly<Record<string, string>>;
  readonly span: Span;
}

export interface Converted {
  readonly dockerfile: Dockerfile;
  readonly nested: readonly NestedBuild[];
}

interface PlacedStage {
  readonly name: string | undefined;
  readonly fields: StageFields;
  readonly tree: Tree;
}

/** Turns a ZImagefile with `base`, `build` or `stages` into the Dockerfile model. */
export function convertZImage(image: ZImage, problems: Problems): Converted {
  const { fields, tree } = image;
  const parts = [assignments('ARG', fields.args, descend(tree, ['args']))];
  const nested: NestedBuild[] = [];
  const workdirs = new Map<string | undefined, Workdir>();

  for (const stage of stagesOf(image)) {
    const build = nestedBuildOf(stage, nested.length);
    if (build) nested.push(build);
    parts.push(fromInstruction(stage, fields.platform, build), redeclare(image));

    const own = stage.name === undefined ? { ...stage.fields, args: {} } : stage.fields;
    parts.push(openingMetadata(own, stage.tree));
    const args = new Map(Object.entries({ ...fields.args, ...own.args }));
    const workdir = new Workdir(workdirs.get(own.base ?? ''), args);
    workdir.follow(own);
    for (const [index, step] of (own.steps ?? []).entries()) {
      const written = descend(stage.tree, ['steps', index]);
      const folder = step.from === undefined ? undefined : workdirs.get(step.from)?.path;
      if (folder) checkSourceFolder(folder, step, written.span, image, problems);
      parts.push(stepInstructions(step, written, folder));
      if (!step.run) workdir.follow(step);
    }
    parts.push(closingMetadata(own, stage.tree));
    workdirs.set(stage.name, workdir);
  }
  if (fields.stages) parts.push(topMetadata(image));
  return { dockerfile: { ...assemble(parts.flat(), problems), declaresAll: true }, nested };
}

/** Only top-level arguments are sure to mean the same in two stages. */
function checkSourceFolder(
  folder: string,
  { copy, add = copy, from }: StepFields,
  span: Span,
  { fields: { args = {} } }: ZImage,
  problems: Problems,
): void {
  if (add?.every((source) => source.startsWith('/'))) return;
  replaceReferences(folder, (name, written) => {
    if (Object.hasOwn(args, name)) return written;
    const message = `the workdir of ${quoted(from ?? '')} uses ${written}, which is read here as this stage's`;
    problems.warn(message, span, 'copy from an absolute path');
    return written;
  });
}

/** Lays a ZImagefile's top-level metadata over a Dockerfile that a template made. */
export function withMetadata(
  dockerfile: Dockerfile,
  image: ZImage,
  problems: Problems,
): Dockerfile {
  const { fields, tree } = image;
  const instructions = [
    ...dockerfile.args,
    // After the template's own, so that these defaults win.
    ...assignments('ARG', fields.args, descend(tree, ['args'])),
    ...dockerfile.stages.flatMap((stage) => [
      stage.from,
      ...redeclare(image),
      ...stage.instructions,
    ]),
    ...topMetadata(image),
  ];
  return { ...assemble(instructions, problems, dockerfile.directives), declaresAll: true };
}

function topMetadata({ fields, tree }: ZImage): Instruction[] {
  return [...openingMetadata({ ...fields, args: {} }, tree), ...closingMetadata(fields, tree)];
}

/** Top-level arguments are visible in every stage; in a Dockerfile each stage must ask. */
function redeclare({ fields, tree }: ZImage): Instruction[] {
  const names = Object.keys(fields.args ?? {}).map((name) => [name, '']);
  return assignments('ARG', Object.fromEntries(names), descend(tree, ['args']));
}

function stagesOf({ fields, tree }: ZImage): PlacedStage[] {
  const written = descend(tree, ['stages']);
  if (!fields.stages || written.kind !== 'map') return [{ name: undefined, fields, tree }];
  // An object would put a stage named `2` first, so the order comes from the tree.
  return written.entries.flatMap(({ key, value }) => {
    const stage = Object.hasOwn(fields.stages ?? {}, key) ? fields.stages?.[key] : undefined;
    return stage ? [{ name: key, fields: stage, tree: value }] : [];
  });
}

function nestedBuildOf(
  { name, fields: { build }, tree }: PlacedStage,
  index: number,
): NestedBuild | undefined {
  return (
    build && {
      reference: `localhost/zpipe-base-${index + 1}`,
      stage: name ?? 'base',
      context: build.context ?? build.workdir ?? '.',
      file: build.file,
      args: build.args ?? {},
      span: descend(tree, ['build']).span,
    }
  );
}

function fromInstruction(
  stage: PlacedStage,
  topPlatform: string | undefined,
  build: NestedBuild | undefined,
): Instruction[] {
  const platform = stage.fields.platform ?? topPlatform;
  const line = [
    'FROM',
    ...(platform ? [printFlag({ name: 'platform', value: templateValue(platform) })] : []),
    build?.reference ?? templateValue(stage.fields.base ?? ''),
    ...(stage.name === undefined ? [] : ['AS', stage.name]),
  ];
  const from = generated(line.join(' '), build?.span ?? descend(stage.tree, ['base']).span);
  const note = build && `First build ${build.context} with the tag ${build.reference}`;
  return note ? from.map((instruction) => ({ ...instruction, note })) : from;
}
