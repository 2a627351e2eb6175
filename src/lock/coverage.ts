// Whether a lock has all the bases that a plan needs.
import { spanOfOption } from '../config/resolve.js';
import { type Diagnostic, diagnostic } from '../errors/diagnostic.js';
import { narrow, shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import type { Plan } from '../plan/model.js';
import { lockFileName, lockFileOf } from './file.js';
import { pinsItself, type Use, usesOf } from './names.js';

/** Gives warnings of the bases that the lock lacks. Under `locked` it throws an InputError for them. */
export function checkCoverage(plan: Plan): Diagnostic[] {
  const { lock, run } = plan;
  const { locked } = run.values;
  if (!lock && !locked) return [];
  const problems = new Problems();
  if (!lock) {
    const message = `there is no ${quoted(shortPath(lockFileOf(plan.pipeline)))}, and "locked" is set`;
    problems.error(message, spanOfOption(run, 'locked'), 'write it with `zpipe lock`');
    problems.throwIfAny();
  }
  const told = new Set<string>();
  for (const use of plan.units.flatMap((unit) => usesOf(unit, plan))) {
    const { name, written, instruction } = use;
    if (pinsItself(written) || told.has(written) || (name && lock?.bases.has(name))) continue;
    told.add(written);
    if (name === undefined) {
      if (locked) problems.add(notLockable(use));
      continue;
    }
    problems.add(
      diagnostic(
        locked ? 'error' : 'warning',
        `the base ${quoted(written)} is not in ${lockFileName}`,
        narrow(instruction.span, written),
        'run `zpipe lock`, with the same --set, --profile and -o',
      ),
    );
  }
  problems.throwIfAny();
  return problems.all;
}

export function notLockable({ written, instruction }: Use): Diagnostic {
  return diagnostic(
    'warning',
    `the base ${quoted(written)} cannot be locked, as it is in no registry`,
    narrow(instruction.span, written),
    'add it to the pipeline, or publish it and name it by its registry',
  );
}
