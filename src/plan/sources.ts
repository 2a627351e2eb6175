import { spanOfOption } from '../config/resolve.js';
import { type NamedContext, namedContext } from '../config/values.js';
import { readingsOf } from '../dockerfile/reference.js';
import { placeOf } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { reservedTagsOf } from '../pipeline/tags.js';
import type { Outline } from './model.js';

/**
 * The image that each tag belongs to, under every reading of the tag. A tag that does not apply
 * counts too: else a FROM of it would take this commit's image on one branch, and an old one on others.
 */
export function ownersOf(drafts: readonly Outline[], problems: Problems): Map<string, string> {
  const owners = new Map<string, Outline>();
  for (const draft of drafts) {
    for (const tag of draft.options.tags) {
      const readings = readingsOf(tag);
      const other = readings
        .map((reading) => owners.get(reading))
        .find((one) => one && one !== draft);
      if (other) {
        const hint =
          other.family === draft.family
            ? 'put ${matrix.AXIS} in the tag, for each axis that tells the cells apart'
            : `the other is at ${placeOf(spanOfOption(other.resolved, 'tags') ?? other.span)}`;
        problems.error(
          `${quoted(other.name)} and ${quoted(draft.name)} both have the tag ${quoted(tag)}`,
          spanOfOption(draft.resolved, 'tags', tag),
          hint,
        );
      }
      for (const reading of readings) owners.set(reading, other ?? draft);
    }
  }
  for (const draft of drafts) {
    for (const reading of reservedTagsOf(draft.resolved).flatMap(readingsOf)) {
      if (!owners.has(reading)) owners.set(reading, draft);
    }
  }
  return new Map([...owners].map(([tag, { name }]) => [tag, name]));
}

/** The value that the option `contexts` gives a name. */
export function contextFor(name: string, user: Outline): string | undefined {
  const readings = readingsOf(name);
  return Object.entries(user.options.contexts).find(
    ([key]) => key === name || readingsOf(key).some((reading) => readings.includes(reading)),
  )?.[1];
}

/** What a name after FROM or `from=` stands for, where it is not a stage. */
export function sourceNamed(
  name: string,
  user: Outline,
  owners: ReadonlyMap<string, string>,
): NamedContext {
  const value = contextFor(name, user);
  const source: NamedContext = value === undefined ? { kind: 'image', name } : namedContext(value);
  if (source.kind !== 'image') return source;
  // An image may be built on its own last release, which is then an outside base.
  const image = readingsOf(source.name)
    .map((reading) => owners.get(reading))
    .find((owner) => owner !== undefined && owner !== user.name);
  return image === undefined ? source : { kind: 'pipeline', image };
}
