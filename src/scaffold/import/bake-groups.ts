import { escapeDollars } from '../../dockerfile/quote.js';
import { quoted } from '../../errors/printable.js';
import { suggest } from '../../errors/suggest.js';
import type { Tree } from '../../source/tree.js';
import { itemsAt, pairsOf, textsAt, valueAt } from './data.js';
import { type Import, leaveOut } from './job.js';

/** Reports each member of a group that is neither a target nor a group. */
export function leaveOutStrangers(file: Tree, job: Import): void {
  const groups = valueAt(file, 'group');
  const known = [...pairsOf(groups), ...pairsOf(valueAt(file, 'target'))].map(({ name }) => name);
  for (const { name } of pairsOf(groups)) {
    for (const item of itemsAt(valueAt(groups, name), 'targets')) {
      if (item.kind !== 'scalar' || known.includes(item.text)) continue;
      const what = `${quoted(item.text)} in the group ${quoted(name)}`;
      leaveOut(job, what, item.span, suggest(item.text, known) ?? 'there is no such target');
    }
  }
}

/** The groups that each target is in, directly or through other groups. */
export function groupsByTarget(groups: Tree | undefined): Map<string, string[]> {
  const byTarget = new Map<string, string[]>();
  for (const { name } of pairsOf(groups)) {
    const members = new Set([name]);
    for (const member of members) {
      for (const inner of textsAt(valueAt(groups, member), 'targets')) members.add(inner);
    }
    for (const member of members) {
      if (member !== name)
        byTarget.set(member, [...(byTarget.get(member) ?? []), escapeDollars(name)]);
    }
  }
  return byTarget;
}
