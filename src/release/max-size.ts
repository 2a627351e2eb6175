// An image's size is what a pull downloads: its configuration, and its layers when compressed.
import { spanOfOption } from '../config/resolve.js';
import { downloadBytes } from '../config/values.js';
import { BuildError } from '../errors/errors.js';
import { locate } from '../errors/location.js';
import { formatSize, oneLine } from '../errors/printable.js';
import type { Manifests, PackedImage } from '../layers/manifests.js';
import { historyOf } from '../oci/image.js';
import { sizeOf } from '../oci/manifest.js';
import type { Image, Unit } from '../plan/model.js';

const mostNamed = 5;

/** Whether an image is known to keep to its `max_size`, without compressing anything. */
export function isKnownToFit({ options }: Image, { manifest }: PackedImage): boolean {
  if (options.max_size === undefined) return true;
  return manifest !== undefined && sizeOf(manifest) <= downloadBytes(options.max_size);
}

/** Fails an image that is larger than its `max_size`, and names its largest layers. */
export async function checkSize(
  { image, platform }: Unit,
  packed: PackedImage,
  manifests: Manifests,
): Promise<void> {
  const limit = image.options.max_size;
  if (limit === undefined) return;
  const manifest = await manifests.of(packed);
  const size = sizeOf(manifest);
  const excess = size - downloadBytes(limit);
  if (excess <= 0) return;
  const lines = historyOf(packed.image).filter(({ empty_layer }) => !empty_layer);
  const largest = manifest.layers
    .map(({ size }, at) => ({ size, what: lines[at]?.created_by || `layer ${at + 1}` }))
    .sort((a, b) => b.size - a.size)
    .slice(0, mostNamed);
  const on = image.platforms.length > 1 ? ` on ${platform}` : '';
  throw new BuildError(
    `${formatSize(size)} compressed${on}, which is ${formatSize(excess)} too much`,
    {
      instruction: `max_size: ${limit}`,
      location: locate(spanOfOption(image.resolved, 'max_size') ?? image.span),
      output: largest.map(
        ({ size, what }) => `${formatSize(size).padStart(7)}  ${oneLine(what, 100)}`,
      ),
      hint: 'these are its largest layers; make them smaller, or raise "max_size"',
    },
  );
}
