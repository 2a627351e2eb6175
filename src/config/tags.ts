// The items of the option `tags`.
import * as z from 'zod';
import { fields, oneOf, text } from '../source/schema.js';
import { tag } from './values.js';

export type TagCondition = 'tag' | 'release' | 'default-branch' | 'pull-request';

/** A tag whose condition does not hold. */
export interface SkippedTag {
  /** As it was written, with its variables. */
  readonly name: string;
  readonly when: TagCondition;
  readonly reason: string;
  /** The name in full, if its variables have values even so. It still stands for this image. */
  readonly reserved: string | undefined;
}

const when = oneOf('tag', 'release', 'default-branch', 'pull-request').optional();

/** The long form, before the variables of its name are expanded. */
export const conditionalTag = fields({ name: text, when });

/** Gives the name alone: planning has weighed the conditions before it checks the names. */
export const tagItem = z.union([tag, fields({ name: tag, when }).transform(({ name }) => name)], {
  error: 'must be a name, or {name, when} with when: tag, release, default-branch or pull-request',
});
