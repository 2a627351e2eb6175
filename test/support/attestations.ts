import { readdirSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { folderWith } from './files.js';

/** The manifests in the fallback tag of a digest. */
export async function referrersIn(registry, name, digest) {
  const index = await registry.manifest(name, digest.replace(':', '-'));
  return Promise.all((index?.manifests ?? []).map((one) => registry.manifest(name, one.digest)));
}

/** The texts of the documents of one media type that are attached to a digest. */
export async function documentsIn(registry, name, digest, type) {
  const referrers = await referrersIn(registry, name, digest);
  const own = referrers.filter(({ artifactType }) => artifactType === type);
  return Promise.all(
    own.map(async ({ layers }) => String(await registry.blob(name, layers[0].digest))),
  );
}

/** The PATH, without these programs. */
export function pathWithout(...programs) {
  const folders = process.env.PATH.split(path.delimiter).map((folder) => {
    const names = namesIn(folder);
    if (!programs.some((program) => names.includes(program))) return folder;
    const copy = folderWith();
    for (const name of names.filter((one) => !programs.includes(one)))
      symlinkSync(path.resolve(folder, name), path.join(copy, name));
    return copy;
  });
  return folders.join(path.delimiter);
}

function namesIn(folder) {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
