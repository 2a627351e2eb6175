import * as z from 'zod';
import { MachineError } from '../errors/errors.js';
import { type ImageId, parseImageId } from '../oci/digest.js';
import { parseJson } from '../oci/manifest.js';
import { complaintIn } from '../process/complaint.js';
import { State } from '../state/state.js';
import { Buildah, diskFullIn } from './buildah.js';

/** One image, as `buildah images` lists it. */
export interface Listed {
  readonly id: ImageId;
  readonly names: readonly string[];
  /** The digest of a manifest that it was pulled or made with. */
  readonly digest: string | undefined;
  /** In bytes, to the three digits that buildah gives. */
  readonly size: number;
  /** In seconds since 1970. */
  readonly created: number;
}

/** A listing that was started before the run, while zpipe was still loading and planning. */
export interface EarlyListing {
  readonly startedMs: number;
  /** Undefined if it failed. The run then lists again, and tells why. */
  readonly images: Promise<Listed[] | undefined>;
}

export function listEarly(env: NodeJS.ProcessEnv): EarlyListing {
  const images = listImages(new Buildah(new State(env), env)).catch(() => undefined);
  return { startedMs: performance.now(), images };
}

export async function listImages(buildah: Buildah, signal?: AbortSignal): Promise<Listed[]> {
  // Listing fails when another process removes an image or finishes a layer at that moment.
  for (let tries = 1; ; tries++) {
    const args = ['images', '--all', '--json', '--no-trunc'];
    const { status, stdout, stderr } = await buildah.attempt(args, { signal, withoutExeca: true });
    const images = status === 0 ? imagesIn(stdout) : undefined;
    if (images) return images;
    if (tries < 4 && /not known|no such file/.test(stderr)) continue;
    const message = `buildah cannot read its store: ${complaintIn(stderr) || 'its listing is not understood'}`;
    throw diskFullIn(stderr, message) ?? new MachineError(message, 'run `zpipe doctor`');
  }
}

function imagesIn(json: string): Listed[] | undefined {
  const row = z.object({
    id: z.string(),
    names: z.array(z.string()).nullish(),
    digest: z.string().optional(),
    size: z.string(),
    created: z.number(),
  });
  const rows = parseJson(z.array(row).nullable(), json || 'null');
  if (rows === undefined) return undefined;
  return (rows ?? []).flatMap(({ names, digest, size, created, ...written }) => {
    const id = parseImageId(written.id);
    return id ? { id, names: names ?? [], digest, size: bytesOf(size), created } : [];
  });
}

function bytesOf(size: string): number {
  const [count, unit = 'B'] = size.split(' ');
  return Math.round(Number(count) * 1000 ** 'BKMGT'.indexOf(unit.charAt(0).toUpperCase()));
}
