// The outputs of the types `sbom` and `provenance`.
import { mkdirSync, renameSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { type Document, textOf } from '../attest/document.js';
import type { Output } from '../config/values.js';
import type { Platform } from '../dockerfile/platform.js';
import { BuildError, messageOf, systemCode } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import type { Manifests, PackedImage } from '../layers/manifests.js';
import type { Trees } from '../layers/trees.js';
import { type Digest, digestOf } from '../oci/digest.js';
import type { Image } from '../plan/model.js';
import { removeQuietly } from '../state/state.js';
import { firstRepositoryOf } from './destinations.js';
import { artifactMaker } from './wasm.js';

interface Setting {
  readonly manifests: Manifests;
  readonly trees: Trees;
}

interface Source {
  readonly platform: Platform;
  readonly packed: PackedImage;
  readonly documents: readonly Document[];
}

/** With several platforms, `out/sbom.json` becomes `out/linux_amd64/sbom.json` and so on. */
export async function writeDocuments(
  setting: Setting,
  image: Image,
  { type, dest }: Output,
  sources: readonly Source[],
): Promise<void> {
  const name = firstRepositoryOf(image) ?? image.name;
  for (const { platform, packed, documents } of sources) {
    const document = documents.find((one) => one.type === type);
    if (!document || dest === undefined) throw new Error(`${image.name} has no ${type} to write`);
    const folder = sources.length > 1 ? platform.replaceAll('/', '_') : '';
    // An SBOM names no manifest, so nothing is compressed for it.
    const text =
      type === 'sbom'
        ? document.predicate
        : textOf(document, { name, digest: await digestToPublish(setting, image, packed) });
    replace(path.join(path.dirname(dest), folder, path.basename(dest)), text);
  }
}

async function digestToPublish(
  { manifests, trees }: Setting,
  image: Image,
  packed: PackedImage,
): Promise<Digest> {
  const makeArtifact = artifactMaker(image);
  if (!makeArtifact) return (await manifests.of(packed)).digest;
  return digestOf((await makeArtifact(await trees.of(packed.image.layers))).manifest);
}

/** The old file stays whole until the new one is. */
function replace(file: string, text: string): void {
  const draft = `${file}.${process.pid}.tmp`;
  try {
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(draft, text);
    renameSync(draft, file);
  } catch (error) {
    removeQuietly(draft);
    throw new BuildError(
      `cannot write ${shortPath(file)}: ${systemCode(error) ?? messageOf(error)}`,
      {
        hint: '"dest" must be the path of a file, in a folder that can be written',
      },
    );
  }
}
