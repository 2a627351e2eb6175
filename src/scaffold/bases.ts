import type { Dockerfile } from '../dockerfile/model.js';
import { nativePlatform } from '../dockerfile/platform.js';
import { reachOf, targetStage } from '../dockerfile/stages.js';
import { argumentsOf } from '../dockerfile/variables.js';
import { narrow } from '../errors/location.js';
import type { Base, Finding } from './finding.js';

/** The images that a file builds on or copies from. */
export function basesOf(
  dockerfile: Dockerfile,
  { target, args = {} }: { target?: string | undefined; args?: Record<string, string> } = {},
): Base[] {
  const given = argumentsOf(dockerfile, args, nativePlatform);
  const { outside } = reachOf(dockerfile, targetStage(dockerfile, target), given, nativePlatform);
  const bases = outside.map(({ name, instruction, stage, platform }) => {
    const isFrom = instruction.keyword === 'FROM';
    const span = narrow(instruction.span, isFrom ? stage.base : name);
    return { name, span, isFrom, isVariable: isFrom && /^[^:]*\$/.test(stage.base), platform };
  });
  return bases.filter(({ name }, index) => bases.findIndex((one) => one.name === name) === index);
}

const windowsBase =
  /^mcr\.microsoft\.com\/(windows|dotnet\/framework)\b|\b(nanoserver|(windows)?servercore)\b/;

export function hasWindowsBase({ bases = [] }: Finding): boolean {
  return bases.some(
    ({ name, isFrom, platform }) =>
      isFrom && (windowsBase.test(name) || platform.startsWith('windows/')),
  );
}
