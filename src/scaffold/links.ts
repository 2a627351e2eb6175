// Which of the images that `init` found a FROM most likely means.
import path from 'node:path';
import { parseReference, readingsOf, repositoryOf } from '../dockerfile/reference.js';
import { imageName } from './documents.js';
import type { Base, Finding } from './finding.js';

/** The image `from` names `base`, which may be the image `to`. */
export interface Link {
  readonly from: string;
  readonly base: Base;
  readonly to: string;
  readonly isSure: boolean;
}

/** Publishers whose images have names, such as `base` or `static`, that folders have too. */
const publishers =
  /^(mcr\.microsoft\.com|registry\.(access\.)?redhat\.(com|io)|registry\.k8s\.io|cgr\.dev|nvcr\.io|docker\.io\/library)\/|\/(distroless|bitnami|chainguard|devcontainers|linuxserver|docker\/library)\//;
/** Tags that follow the newest build, unlike a version. */
const floating = /^(latest|dev|develop|local|main|master|edge|nightly|)$/;

/** `tagsOf` gives the tags that an image has here and now. No links close a cycle. */
export function linksAmong(
  images: ReadonlyMap<string, Finding>,
  project: string,
  tagsOf: (name: string) => readonly string[],
): Link[] {
  const owners = new Map(
    [...images.keys()].flatMap((name) =>
      tagsOf(name)
        .flatMap(readingsOf)
        .map((tag) => [tag, name] as const),
    ),
  );
  const parents = new Map([...images.keys()].map((name) => [name, new Set<string>()]));
  const candidates = [...images].flatMap(([from, { bases = [], declared }]) =>
    bases.flatMap((base) => {
      const given = Object.keys(declared?.entry.contexts ?? {}).flatMap(readingsOf);
      const readings = readingsOf(base.name);
      if (readings.some((one) => given.includes(one)) || parseReference(base.name).digest)
        return [];
      const owner = readings.map((reading) => owners.get(reading)).find(Boolean);
      // Planning finds this dependency by itself, and a declared tag is there to stay.
      if (owner && images.get(owner)?.declared) {
        parents.get(from)?.add(owner);
        return [];
      }
      const [to, other] = imagesNamedBy(base, project, images, tagsOf).filter(
        (name) => name !== from,
      );
      return to === undefined ? [] : [{ from, base, to, isOnly: other === undefined }];
    }),
  );
  return candidates.flatMap(({ from, base, to, isOnly }) => {
    if (reaches(parents, to, from)) return [];
    parents.get(from)?.add(to);
    const namespace = namespaceOf(base.name);
    const isShared = candidates.some(
      (one) => one.to !== to && namespaceOf(one.base.name) === namespace,
    );
    // Another tool's file says what its images are built on, so nothing there is changed unasked.
    const areDeclared = images.get(from)?.declared && images.get(to)?.declared;
    const isSure = isOnly && !areDeclared && isOurs(base, project, { isShared });
    return [{ from, base, to, isSure }];
  });
}

/** The images that are called like a base: `base`, `shop-base` or `registry/shop/base`. */
function imagesNamedBy(
  { name }: Base,
  project: string,
  images: ReadonlyMap<string, Finding>,
  tagsOf: (name: string) => readonly string[],
): string[] {
  const { host, path: written } = parseReference(name);
  if (host !== undefined && publishers.test(repositoryOf(name))) return [];
  if (written.includes('/') && publishers.test(repositoryOf(name, 'docker.io'))) return [];
  const spellings = [written, path.posix.basename(written)]
    .map(imageName)
    .flatMap((one) => [one, one.replace(`${project}-`, '')]);
  const fitting = [...images].filter(([own, { names, bases, declared }]) => {
    // A folder nginx/ whose file starts FROM nginx is not what `nginx` means.
    if (!bases || bases.some((theirs) => parseReference(theirs.name).path === written))
      return false;
    if (declared && tagsOf(own).some((tag) => repositoryOf(tag) === repositoryOf(name)))
      return true;
    return [own, ...names].some((one) => spellings.includes(imageName(one)));
  });
  return fitting.map(([own]) => own);
}

/** `isShared` says that other FROMs name another of the images in the same namespace. */
function isOurs(
  { name, isVariable }: Base,
  project: string,
  { isShared }: { isShared: boolean },
): boolean {
  const { host, path: written, tag = 'latest' } = parseReference(name);
  const isNamedForUs = `-${imageName(written)}`.includes(`-${project}-`);
  if (host === 'localhost' || (host === undefined && isNamedForUs)) return true;
  const isBare = host === undefined && !written.includes('/');
  return floating.test(tag) && (isBare || isNamedForUs || isVariable || isShared);
}

function namespaceOf(name: string): string {
  return path.posix.dirname(repositoryOf(name));
}

function reaches(
  parents: ReadonlyMap<string, ReadonlySet<string>>,
  from: string,
  to: string,
): boolean {
  const seen = new Set([from]);
  for (const name of seen) for (const parent of parents.get(name) ?? []) seen.add(parent);
  return seen.has(to);
}
