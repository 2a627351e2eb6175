// What builds, but is most likely no image that the repository releases.
import path from 'node:path';
import { parseReference } from '../dockerfile/reference.js';
import { variantOf } from './build-files.js';
import { imageName } from './documents.js';
import { type Finding, isInside } from './finding.js';
import { projectFolder } from './names.js';
import type { Folder } from './repository.js';

export interface Extra {
  readonly finding: Finding;
  readonly kind: 'variant' | 'example' | 'part';
}

const examples =
  /^(docs?|documentation|examples?|samples?|demos?|tutorials?|e2e|(integration|acceptance)([-_]tests?)?|testing|spec|benchmarks?)$/i;
const forDevelopers = /(^|[._-])(dev|develop(ment)?|debug|tests?|local|ci|e2e)($|[._-])/i;

/** The extras among the findings. One that another image builds on is none. */
export function extrasAmong(
  root: string,
  findings: readonly Finding[],
  folders: readonly Folder[],
): Extra[] {
  const folderNames = new Set(folders.map((folder) => path.basename(folder.path)));
  const kindOf = (finding: Finding): Extra['kind'] | undefined => {
    const { file, context, declared, main } = finding;
    if (declared) return undefined;
    const place = file ? path.dirname(file) : path.join(context, main ?? '.');
    if (
      path
        .relative(root, place)
        .split(path.sep)
        .some((part) => examples.test(part))
    )
      return 'example';
    if (file) return isVariant(file, findings, folderNames) ? 'variant' : undefined;
    const homes = findings.flatMap((other) =>
      other.file ? projectFolder(root, path.dirname(other.file)) : [],
    );
    return homes.some((home) => home !== root && home !== context && isInside(context, home))
      ? 'part'
      : undefined;
  };
  const extras = new Map(findings.map((finding) => [finding, kindOf(finding)]));
  const kept = findings.filter((finding) => !extras.get(finding) && !finding.obstacle);
  if (kept.length === 0) return [];
  const project = imageName(path.basename(root));
  for (const { bases = [] } of kept) {
    const wanted = bases.map(({ name }) =>
      imageName(path.posix.basename(parseReference(name).path)),
    );
    for (const [finding, kind] of extras) {
      const names = finding.names.map(imageName).flatMap((name) => [name, `${project}-${name}`]);
      // Dockerfile.alpine is not what `FROM alpine` means.
      const own = (finding.bases ?? []).map(({ name }) =>
        path.posix.basename(parseReference(name).path),
      );
      if (kind !== 'variant' || !wanted.some((one) => names.includes(one) && !own.includes(one)))
        continue;
      extras.delete(finding);
      kept.push(finding);
    }
  }
  return [...extras].flatMap(([finding, kind]) => (kind ? [{ finding, kind }] : []));
}

/** `Dockerfile.NAME` beside the folder's main file, unless NAME is a folder with a program of its own. */
function isVariant(
  file: string,
  findings: readonly Finding[],
  folderNames: ReadonlySet<string>,
): boolean {
  const variant = variantOf(file);
  const beside = findings.filter(
    (other) => other.file && other.file !== file && path.dirname(other.file) === path.dirname(file),
  );
  if (variant === undefined || beside.length === 0) return false;
  const variants = beside.map((other) => other.file && variantOf(other.file));
  if (forDevelopers.test(variant)) return variants.some((one) => !one || !forDevelopers.test(one));
  return variants.includes(undefined) && !folderNames.has(variant);
}
