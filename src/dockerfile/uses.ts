// Which variables an instruction relies on.
import { expandBody, expandWord, type Lookup } from './expand.js';
import type { Instruction } from './model.js';

/**
 * The variables that Docker replaces in an instruction. One with a fallback, such as `${A:-b}`, or
 * one that is appended to, as in `ENV A=$A:b`, is expected to be unset at times, and is left out.
 */
export function variablesUsedBy(instruction: Instruction, escaper: string): string[] {
  const names = new Set<string>();
  const noting = (text: string, own?: string): Lookup => {
    const optional = [...text.matchAll(/\$\{(\w+):?[-+]/g)].map(([, name]) => name);
    return (name) => {
      if (name !== own && !optional.includes(name)) names.add(name);
      return name;
    };
  };
  const { span, flags, heredocs, keyword } = instruction;
  const read = (word = '', own?: string): void => {
    if (word.includes('$')) expandWord(word, noting(word, own), span, escaper);
  };
  for (const { value } of keyword === 'HEALTHCHECK' ? [] : flags) read(value);
  switch (instruction.keyword) {
    case 'ARG':
    case 'ENV':
    case 'LABEL':
      for (const { name, value } of instruction.pairs) {
        read(name);
        read(value, keyword === 'ENV' && value?.includes(':') ? name : undefined);
      }
      break;
    case 'COPY':
    case 'ADD':
      for (const word of [...instruction.sources, instruction.destination]) read(word);
      for (const { opener, body } of heredocs) {
        if (!/["']/.test(opener)) expandBody(body, noting(body), span);
      }
      break;
    case 'FROM':
    case 'EXPOSE':
    case 'STOPSIGNAL':
    case 'USER':
    case 'VOLUME':
    case 'WORKDIR':
      read(instruction.text);
      break;
    default:
  }
  return [...names];
}

/** The variables that the script of a RUN seems to read and not to set. */
export function variablesReadByScript(instruction: Instruction): string[] {
  if (instruction.keyword !== 'RUN' || instruction.exec) return [];
  const { text, heredocs, flags } = instruction;
  const scripts = heredocs.filter(({ opener }) => opener === text).map(({ body }) => body);
  const script = [text, ...scripts].join('\n');
  const whole = [script, ...flags.map(({ value }) => value)].join('\n');
  const read = script.replace(/'[^']*'|\\./gs, '').matchAll(/\$(?:(\w+)|\{(\w+)\})/g);
  const names = new Set([...read].flatMap(([, bare, braced]) => bare ?? braced ?? []));
  // A name that also stands without a dollar is probably assigned, or read, or a secret's variable.
  return [...names].filter((name) => !new RegExp(`(?<![\\w$]|\\$\\{)${name}\\b`).test(whole));
}
