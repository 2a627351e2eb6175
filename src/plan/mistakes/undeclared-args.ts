import { spanOfOption } from '../../config/resolve.js';
import type { Dockerfile, Instruction } from '../../dockerfile/model.js';
import type { Span } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import type { Problems } from '../../errors/problems.js';
import { nearest } from '../../errors/suggest.js';
import type { Draft } from '../model.js';

/** These take effect without an ARG. */
export const predefinedArgs = /^((https?|ftp|no|all)_proxy|SOURCE_DATE_EPOCH|BUILDKIT_\w+)$/i;

interface Given {
  readonly name: string;
  readonly span: Span;
  readonly receivers: Draft[];
}

/** Warns of a build argument that none of the images which get it declares. */
export function checkUndeclaredArgs(drafts: readonly Draft[], problems: Problems): void {
  const byPlace = new Map<string, Given>();
  for (const draft of drafts) {
    for (const name of Object.keys(draft.options.build_args)) {
      const span = spanOfOption(draft.resolved, 'build_args', name);
      if (!span || predefinedArgs.test(name)) continue;
      const place = [name, span.file.path, span.start].join('\0');
      const given = byPlace.get(place) ?? { name, span, receivers: [] };
      given.receivers.push(draft);
      byPlace.set(place, given);
    }
  }
  if (byPlace.size === 0) return;
  const files = new Set(drafts.map(({ recipe }) => recipe.dockerfile));
  const inTriggers = [...files].flatMap((file) => argsIn(instructionsOf(file).flatMap(triggerOf)));
  for (const { name, span, receivers } of byPlace.values()) {
    const own = [...new Set(receivers.map(({ recipe }) => recipe.dockerfile))];
    if (inTriggers.includes(name) || own.some((file) => mayUse(file, name))) continue;
    const meant = nearest(name, new Set(own.flatMap(declaredIn)));
    problems.warn(
      `no ARG declares the build argument ${quoted(name)}, so no step sees it`,
      span,
      meant ? `did you mean ${quoted(meant)}?` : `add ARG ${name} where it is needed, or remove it`,
    );
  }
}

/** Every name that an ARG of the file declares. */
export function declaredIn(dockerfile: Dockerfile): string[] {
  return argsIn([...dockerfile.args, ...instructionsOf(dockerfile)]);
}

function mayUse(dockerfile: Dockerfile, name: string): boolean {
  // An outside base's triggers are unknown here. By custom, its name says that it has some.
  const isTaken = (from: string): boolean =>
    /onbuild/i.test(from) || (dockerfile.declaresAll === true && from.includes(name));
  return (
    declaredIn(dockerfile).includes(name) ||
    dockerfile.stages.some(({ from }) => isTaken(from.text)) ||
    /^(TARGET|BUILD)(PLATFORM|OS|ARCH|VARIANT)$/.test(name)
  );
}

function instructionsOf({ stages }: Dockerfile): Instruction[] {
  return stages.flatMap(({ instructions }) => instructions);
}

function triggerOf(instruction: Instruction): Instruction[] {
  return instruction.keyword === 'ONBUILD' ? [instruction.trigger] : [];
}

function argsIn(instructions: readonly Instruction[]): string[] {
  return instructions.flatMap((one) =>
    one.keyword === 'ARG' ? one.pairs.map(({ name }) => name) : [],
  );
}
