import type { Step } from './model.js';

/**
 * Groups a stage's steps into the fewest builds that still keep every RUN apart from what follows
 * it: each group is at most one COPY or ADD and then one RUN, with the metadata before them.
 * Starting buildah costs more than most steps do, and a COPY is cheap to repeat.
 *
 * `endsApart` keeps the metadata at the end in a group of its own, even an empty one. `joinsCopies`
 * keeps every COPY in the group of the next RUN, which then sees the files' own times.
 */
export function cut(
  steps: readonly Step[],
  { endsApart = false, joinsCopies = false } = {},
): Step[][] {
  const groups: Step[][] = [];
  let group: Step[] = [];
  let metadata: Step[] = [];
  const close = (): void => {
    if (group.length > 0) groups.push(group);
    group = [];
  };
  const add = (step: Step): void => {
    // A build has one value for each argument.
    const differs = ({ args }: Step): boolean =>
      [...step.args].some(([name, value]) => (args.get(name) ?? value) !== value);
    if (group.some(differs)) close();
    group.push(step);
  };
  const addMetadata = (startsAnew: boolean): void => {
    // An argument such as a version changes often, and should not cost the COPY above it.
    if (startsAnew || metadata.some(({ args }) => args.size > 0)) close();
    metadata.forEach(add);
    metadata = [];
  };
  for (const step of steps) {
    if (step.kind === 'metadata') {
      metadata.push(step);
      continue;
    }
    addMetadata(step.kind === 'transfer' && !joinsCopies);
    add(step);
    if (step.kind === 'run') close();
  }
  addMetadata(endsApart);
  return group.length > 0 || endsApart ? [...groups, group] : groups;
}
