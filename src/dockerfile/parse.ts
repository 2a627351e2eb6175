// `dockerfile-ast` is not used because it reads differently from Docker: it splits a quoted flag
// at its space, and turns "a\u0020b" in an exec form into "a0020b". Either hides an input.
import { inputError } from '../errors/errors.js';
import { narrow, type SourceFile, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { type Problems, strictly } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { limits } from '../source/limits.js';
import { flagsByKeyword, isKeyword } from './keywords.js';
import { isSpaced, LineReader } from './lines.js';
import type { Assignment, Dockerfile, Heredoc, Instruction, Stage } from './model.js';
import { flagOf } from './model.js';
import { jsonWords, splitPair, splitWords, takeFlags } from './words.js';

export function readDockerfile(file: SourceFile, problems: Problems): Dockerfile | undefined {
  const before = problems.errorCount;
  const lines = new LineReader(file);
  const { escape: asked = '\\' } = lines.directives;
  const start = { file, start: 0, end: file.text.length };
  if (asked !== lines.escape) problems.error('"escape" must be \\ or `', narrow(start, 'escape'));
  const instructions = readAll(lines, problems);
  if (problems.errorCount === before && !instructions.some(({ keyword }) => keyword === 'FROM')) {
    problems.error('the Dockerfile has no FROM', start, 'start it with FROM and a base image');
  }
  if (problems.errorCount > before) return undefined;
  const dockerfile = problems.attempt(() => assemble(instructions, problems, lines.directives));
  return problems.errorCount > before ? undefined : dockerfile;
}

/** Instructions from text that the user did not write here, placed at the `span` that caused it. */
export function generated(text: string, span: Span, label?: string): Instruction[] {
  const lines = new LineReader({ path: `(generated from ${span.file.path})`, text });
  return strictly((problems) => readAll(lines, problems)).map((instruction) => ({
    ...instruction,
    span,
    ...(label === undefined ? {} : { label }),
  }));
}

/** Groups instructions into stages. */
export function assemble(
  instructions: readonly Instruction[],
  problems: Problems,
  directives: Dockerfile['directives'] = {},
): Dockerfile {
  const args: Assignment[] = [];
  const stages: Stage[] = [];
  let body: Instruction[] | undefined;
  for (const instruction of instructions) {
    if (instruction.keyword === 'FROM') {
      const [base = '', as, name, ...more] = instruction.text.split(/\s+/);
      if (as !== undefined && (as.toUpperCase() !== 'AS' || !name || more.length > 0)) {
        problems.error(
          'FROM takes an image, and then may name the stage',
          instruction.span,
          'write FROM IMAGE AS NAME',
        );
      }
      if (stages.length === limits.stages) {
        const message = `the file has more than the limit of ${limits.stages} stages`;
        throw inputError(message, instruction.span, 'split it into several images');
      }
      body = [];
      const platform = flagOf(instruction, 'platform');
      stages.push({ name, base, platform, from: instruction, instructions: body });
    } else if (body) body.push(instruction);
    else if (instruction.keyword === 'ARG') args.push(instruction);
    else {
      problems.error(
        `${instruction.keyword} comes before the first FROM`,
        instruction.span,
        'only ARG may stand there',
      );
    }
  }
  return { directives, args, stages };
}

function readAll(lines: LineReader, problems: Problems): Instruction[] {
  const instructions: Instruction[] = [];
  for (let line = lines.next(); line; line = lines.next()) {
    const instruction = readInstruction(line.text, line.span, lines, problems);
    if (instruction) instructions.push(instruction);
  }
  return instructions;
}

function readInstruction(
  line: string,
  span: Span,
  lines: LineReader,
  problems: Problems,
): Instruction | undefined {
  const fail = (message: string, hint?: string, at = ''): undefined => {
    problems.error(message, narrow(span, at), hint);
    return undefined;
  };
  const [word = ''] = line.split(/\s/, 1);
  const keyword = word.toUpperCase();
  if (!isKeyword(keyword)) {
    const hint = suggest(keyword, Object.keys(flagsByKeyword));
    return fail(
      `unknown instruction ${quoted(word)}`,
      hint ?? 'does the line above lack its \\?',
      word,
    );
  }
  if (line.endsWith(lines.escape) && !line.endsWith(lines.escape.repeat(2))) {
    return fail('this line is continued, and nothing follows');
  }
  const { flags, rest: text } = takeFlags(line.slice(word.length).trimStart());
  const known: string[] = flagsByKeyword[keyword];
  // buildah passes over flags on the instructions that have none.
  for (const { name } of known.length > 0 ? flags : []) {
    if (known.includes(name)) continue;
    const hint = suggest(
      `--${name}`,
      known.map((flag) => `--${flag}`),
    );
    fail(`${keyword} has no flag --${name}`, hint, `--${name}`);
  }
  const exec = jsonWords(text);
  const heredocs: Heredoc[] = [];
  for (const opener of !exec && /^(RUN|COPY|ADD)$/.test(keyword) ? heredocOpeners(text) : []) {
    const heredoc = lines.heredoc(opener);
    if (!heredoc && isSpaced(opener)) continue;
    if (!heredoc)
      return fail(
        'this heredoc never ends',
        'close it with its name, alone on a line, with no space around it',
        opener,
      );
    heredocs.push(heredoc);
  }
  if (text === '' && !/^(RUN|CMD|ENTRYPOINT)$/.test(keyword))
    return fail(`${keyword} needs an argument`);

  const written = { flags, text, heredocs, span };
  switch (keyword) {
    case 'SHELL':
      if (!exec?.length) return fail('SHELL takes a JSON list', 'write SHELL ["/bin/bash", "-c"]');
      return { ...written, keyword, exec };
    case 'RUN':
    case 'CMD':
    case 'ENTRYPOINT':
      return { ...written, keyword, exec };
    case 'COPY':
    case 'ADD': {
      const sources = exec ?? pathsOf(text, heredocs);
      const destination = sources.pop();
      if (destination === undefined || sources.length === 0) {
        return fail(`${keyword} needs a source and a destination`);
      }
      return { ...written, keyword, sources, destination };
    }
    case 'ARG':
    case 'ENV':
    case 'LABEL': {
      const pairs = pairsOf(keyword, text, lines.escape);
      const bare = keyword === 'ARG' ? undefined : pairs.find(({ value }) => value === undefined);
      if (!bare) return { ...written, keyword, pairs };
      return fail(
        `${keyword} gives ${quoted(bare.name)} no value`,
        'write NAME="VALUE"',
        bare.name,
      );
    }
    case 'ONBUILD': {
      const barred = /^(ONBUILD|FROM|MAINTAINER)(?=\s|$)/i.exec(text);
      if (barred) return fail(`ONBUILD cannot trigger ${barred[0].toUpperCase()}`);
      const trigger = readInstruction(text, span, lines, problems);
      return trigger && { ...written, keyword, trigger, heredocs: trigger.heredocs };
    }
    case 'HEALTHCHECK':
      if (/^(NONE$|CMD\s)/i.test(text)) return { ...written, keyword };
      return fail('HEALTHCHECK takes CMD and a command, or NONE', 'write HEALTHCHECK CMD COMMAND');
    default:
      return { ...written, keyword };
  }
}

function heredocOpeners(text: string): string[] {
  if (!text.includes('<<')) return [];
  // Inside $((...)), `<<` shifts a number.
  const words = splitWords(text.replace(/\$\(\(.{0,200}?\)\)/g, ''));
  return joinOpeners(words).filter((word) => /^\d*<<-?[^<-][^<]*$/.test(word));
}

/** Makes one word of `<<` and the name after it. */
function joinOpeners(words: readonly string[]): string[] {
  const isBare = (word = ''): boolean => /^\d*<<-?$/.test(word);
  return words.flatMap((word, at) => {
    if (isBare(words[at - 1])) return [];
    return isBare(word) ? words.slice(at, at + 2).join(' ') : word;
  });
}

/** Quotes keep no spaces together here. */
function pathsOf(text: string, heredocs: readonly Heredoc[]): string[] {
  const words = text.split(/[ \t]+/);
  return heredocs.length > 0 ? joinOpeners(words) : words;
}

function pairsOf(keyword: string, text: string, escaper: string): Assignment['pairs'] {
  const words = splitWords(text, escaper);
  const [first = ''] = words;
  if (keyword !== 'ARG' && !first.includes('=') && words.length > 1) {
    // The old form, `ENV NAME some value`.
    return [{ name: first, value: text.slice(first.length).trim() }];
  }
  return words.map(splitPair).map(([name, value]) => ({ name, value }));
}
