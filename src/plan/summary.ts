import type { SkippedTag } from '../config/tags.js';
import { skippedTagsOf } from '../pipeline/tags.js';
import type { Image, Plan } from './model.js';

/** A plan as `zpipe plan --json` prints it. */
export interface PlanSummary {
  /** An image depends only on images of earlier waves. */
  readonly waves: readonly (readonly string[])[];
  readonly images: Readonly<Record<string, ImageSummary>>;
}

export interface ImageSummary {
  readonly dependsOn: readonly string[];
  /** The tags that apply. */
  readonly tags: readonly string[];
  /** The tags whose `when` does not hold, as they were written. Absent if there are none. */
  readonly skippedTags?: readonly Omit<SkippedTag, 'reserved'>[];
  readonly platforms: readonly string[];
  /** For a cell of a matrix: its values. */
  readonly matrix?: Readonly<Record<string, unknown>>;
}

export function summaryOf({ waves, images }: Plan): PlanSummary {
  const entries = [...images.values()].map((image) => [image.name, summaryOfImage(image)]);
  return { waves, images: Object.fromEntries(entries) };
}

function summaryOfImage({ dependsOn, options, resolved, platforms, cell }: Image): ImageSummary {
  const skippedTags = skippedTagsOf(resolved).map(({ name, when, reason }) => ({
    name,
    when,
    reason,
  }));
  return {
    dependsOn,
    tags: options.tags,
    ...(skippedTags.length > 0 && { skippedTags }),
    platforms,
    ...(cell && { matrix: cell.values }),
  };
}
