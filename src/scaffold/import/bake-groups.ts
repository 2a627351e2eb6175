import { escapeDollars } from '../../dockerfile/quote.js';
import type { Tree } from '../../source/tree.js';
import { pairsOf, textsAt, valueAt } from './data.js';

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
