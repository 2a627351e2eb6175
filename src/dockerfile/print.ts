import { oneLine } from '../errors/printable.js';
import type { Dockerfile, Flag, Instruction } from './model.js';

/** buildah refuses a physical line of 64 KiB, and a character may take four bytes. */
const longestLine = 15_000;

export function printDockerfile(dockerfile: Dockerfile): string {
  const { escape: escaper } = dockerfile.directives;
  const print = (instruction: Instruction): string =>
    (instruction.note ? `# ${oneLine(instruction.note, 1000)}\n` : '') +
    `${printInstruction(instruction, escaper)}\n`;
  const blocks = [
    Object.entries(dockerfile.directives).map(([name, value]) => `# ${name}=${value}\n`),
    dockerfile.args.map(print),
    ...dockerfile.stages.map((stage) => [stage.from, ...stage.instructions].map(print)),
  ];
  return blocks
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join(''))
    .join('\n');
}

export function printInstruction(instruction: Instruction, escaper = '\\'): string {
  const { keyword, flags, text, heredocs } = instruction;
  const separator = text.startsWith('--') ? ['--'] : [];
  const line = [keyword, ...flags.map(printFlag), ...separator, text].join(' ').trimEnd();
  return [wrap(line, escaper), ...heredocs.map(({ body, name }) => body + name)].join('\n');
}

export function printFlag({ name, value }: Flag): string {
  return value === undefined ? `--${name}` : `--${name}=${value.replace(/[\s"'\\]/g, '\\$&')}`;
}

/** An instruction as the user would know it, on one line. */
export function describeInstruction(instruction: Instruction): string {
  if (instruction.label) return oneLine(instruction.label);
  const flags = instruction.flags.filter(({ name }) => name !== 'mount').map(printFlag);
  return oneLine([instruction.keyword, ...flags, instruction.text].join(' '));
}

function wrap(line: string, escaper: string): string {
  const pieces: string[] = [];
  let start = 0;
  while (line.length - start > longestLine) {
    // A piece starts with a letter or digit, so that it cannot be taken for a comment, and
    // ends in no escape character, which would be doubled.
    const offset = line.slice(start + longestLine - 1).search(/[^\\`]\w/);
    if (offset < 0) break;
    pieces.push(line.slice(start, start + longestLine + offset));
    start += longestLine + offset;
  }
  return [...pieces, line.slice(start)].join(`${escaper}\n`);
}
