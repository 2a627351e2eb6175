import { inputError } from '../errors/errors.js';
import { narrow, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { flagOf, type Instruction } from './model.js';
import { jsonWords } from './words.js';

/** As an image's configuration has it. Durations are in nanoseconds. */
export interface Healthcheck {
  readonly Test?: readonly string[] | null;
  readonly Interval?: number;
  readonly Timeout?: number;
  readonly StartPeriod?: number;
  readonly StartInterval?: number;
  readonly Retries?: number;
}

const durationFlags = {
  Interval: 'interval',
  Timeout: 'timeout',
  StartPeriod: 'start-period',
  StartInterval: 'start-interval',
};

const nanoseconds = new Map([
  ['ns', 1],
  ['us', 1e3],
  ['\u00b5s', 1e3],
  ['\u03bcs', 1e3],
  ['ms', 1e6],
  ['s', 1e9],
  ['m', 60e9],
  ['h', 3600e9],
]);

/** Nothing in a HEALTHCHECK is expanded. A value of zero means the default, and is left out. */
export function healthcheckOf(instruction: Instruction): Healthcheck {
  const { text, span } = instruction;
  if (text.toUpperCase() === 'NONE') return { Test: ['NONE'] };
  const command = text.slice('CMD'.length).trim();
  const exec = jsonWords(command);
  if (exec?.length === 0) {
    throw inputError('HEALTHCHECK has an empty command', span, 'to have none, write NONE');
  }
  const numbers = Object.entries(durationFlags).map(([field, flag]): [string, number] => [
    field,
    durationOf(flagOf(instruction, flag) || '0', span),
  ]);
  numbers.push(['Retries', countOf(flagOf(instruction, 'retries') || '0', span)]);
  return {
    Test: exec ? ['CMD', ...exec] : ['CMD-SHELL', command],
    ...Object.fromEntries(numbers.filter(([, value]) => value !== 0)),
  };
}

/** A duration as Go writes it, such as `1m30s` or `1.5h`. */
function durationOf(text: string, span: Span): number {
  if (/^[-+]?0$/.test(text)) return 0;
  const unsigned = text.replace(/^\+/, '');
  const parts = [...unsigned.matchAll(/(\d+(?:\.\d*)?|\.\d+)([^\d.]+)/gy)];
  const total = parts.reduce(
    (sum, [, amount, unit = '']) => sum + Number(amount) * (nanoseconds.get(unit) ?? Number.NaN),
    0,
  );
  const isWhole = parts.length > 0 && parts.map(([part]) => part).join('') === unsigned;
  if (isWhole && total < 2 ** 63) return Math.round(total);
  const hint = 'write it with a unit, like 30s or 1m30s';
  throw inputError(`${quoted(text)} is not a duration`, narrow(span, text), hint);
}

function countOf(text: string, span: Span): number {
  if (/^\+?\d{1,9}$/.test(text)) return Number(text);
  const hint = 'write a whole number, like --retries=3';
  throw inputError(`${quoted(text)} is not a number of retries`, narrow(span, text), hint);
}
