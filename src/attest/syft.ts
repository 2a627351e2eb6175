import { copyFileSync, linkSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import * as z from 'zod';
import { BuildError } from '../errors/errors.js';
import { oneLine } from '../errors/printable.js';
import type { Layers } from '../layers/layers.js';
import { type Digest, digestOf, hexOf } from '../oci/digest.js';
import { manifestFor, type OciImage } from '../oci/image.js';
import { bare, manifestOf, mediaTypes, parseJson } from '../oci/manifest.js';
import { execute } from '../process/execute.js';
import { allOf } from '../state/once.js';
import { type Scratch, writing } from '../state/scratch.js';

export interface SyftSetting {
  readonly layers: Layers;
  readonly scratch: Scratch;
  readonly env: NodeJS.ProcessEnv;
}

/** The SPDX document of an image. syft reads a folder, and needs no store, registry or network. */
export function scan(
  { layers, scratch, env }: SyftSetting,
  image: OciImage,
  name: string,
  signal: AbortSignal,
): Promise<string> {
  return scratch.use(async (folder) => {
    const tars = image.layers.map(async (diffId) => [diffId, await layers.tar(diffId)] as const);
    const found = await allOf(tars);
    writing(folder, () => {
      writeLayout(path.join(folder, 'image'), image, found);
      writeFileSync(path.join(folder, 'syft.yaml'), '{}\n');
    });
    const args = [
      'scan',
      'oci-dir:image',
      '--config=syft.yaml',
      `--source-name=${name}`,
      `--source-version=sha256:${image.id}`,
      '--output=spdx-json=sbom.json',
    ];
    // The user's own settings stay out, as the result is cached by the image alone.
    const others = Object.entries(env).filter(([variable]) => !variable.startsWith('SYFT_'));
    const own = { SYFT_CHECK_FOR_APP_UPDATE: 'false', SYFT_CACHE_DIR: folder, TMPDIR: folder };
    const options = { cwd: folder, env: { ...Object.fromEntries(others), ...own }, signal };
    const { status, stderr } = await execute('syft', args, options);
    if (status !== 0)
      throw new BuildError(`syft cannot make the SBOM: ${oneLine(stderr.trim(), 600)}`);
    return withoutLayoutDigest(readFileSync(path.join(folder, 'sbom.json'), 'utf8'));
  });
}

function writeLayout(
  folder: string,
  image: OciImage,
  tars: readonly (readonly [Digest, string])[],
): void {
  const blobs = path.join(folder, 'blobs/sha256');
  mkdirSync(blobs, { recursive: true });
  for (const [diffId, tar] of new Map(tars)) linkOrCopy(tar, path.join(blobs, hexOf(diffId)));
  const plain = tars.map(([digest, tar]) => ({
    mediaType: mediaTypes.oci.tar,
    digest,
    size: statSync(tar).size,
  }));
  const manifest = manifestFor(image, { format: 'oci', annotations: {} }, plain);
  for (const text of [image.text, manifest.text])
    writeFileSync(path.join(blobs, hexOf(digestOf(text))), text);
  writeFileSync(path.join(folder, 'index.json'), manifestOf({ manifests: [bare(manifest)] }).text);
  writeFileSync(path.join(folder, 'oci-layout'), '{"imageLayoutVersion":"1.0.0"}');
}

function linkOrCopy(from: string, to: string): void {
  try {
    linkSync(from, to);
  } catch {
    copyFileSync(from, to);
  }
}

/** syft gives the image the digest of the layout's manifest, which no registry will ever have. */
function withoutLayoutDigest(text: string): string {
  const schema = z.looseObject({
    spdxVersion: z.string(),
    packages: z.array(z.looseObject({ SPDXID: z.string() })).optional(),
  });
  const document = parseJson(schema, text);
  if (!document) throw new BuildError('syft did not write an SPDX document');
  const packages = document.packages?.map((one) =>
    one.SPDXID.startsWith('SPDXRef-DocumentRoot-')
      ? { ...one, checksums: undefined, externalRefs: undefined }
      : one,
  );
  return `${JSON.stringify({ ...document, packages })}\n`;
}
