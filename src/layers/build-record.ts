// Where, when and from what an image was made. It is written once, and travels with the image.
import * as z from 'zod';

const texts = z.record(z.string(), z.string());

const material = z.object({
  kind: z.enum(['base', 'parent', 'git', 'url']),
  name: z.string(),
  /** For an image: the digest of its manifest, where that is known. */
  manifest: z.string().optional(),
  /** An image's ID, a commit, or the checksum of a download. */
  id: z.string().optional(),
});

export const buildRecordSchema = z.object({
  version: z.literal(1),
  zpipe: z.string(),
  builder: z.enum(['local', 'github-actions', 'gitlab-ci']),
  /** The address of the CI job. */
  invocation: z.string().optional(),
  startedOn: z.string(),
  finishedOn: z.string(),
  source: z
    .object({
      repository: z.string().optional(),
      commit: z.string(),
      /** Whether the build may have read anything that the commit does not have. */
      dirty: z.boolean(),
    })
    .optional(),
  /** Paths are from the root of the checkout, or else from the pipeline's folder. */
  definition: z.object({
    pipeline: z.string().optional(),
    image: z.string(),
    file: z.string().optional(),
    runtime: z.string().optional(),
    context: z.string().optional(),
    target: z.string().optional(),
  }),
  /** Arguments are kept as text only where the user has asked for provenance. */
  arguments: z.object({ shown: texts, withheld: z.array(z.string()) }).optional(),
  argumentsHash: z.string(),
  materials: z.array(material),
  /** The diff IDs of its own layers that an earlier run had made. */
  cachedLayers: z.array(z.string()),
});

export type BuildRecord = z.output<typeof buildRecordSchema>;
export type Material = z.output<typeof material>;
