// A FROM that names an image of the pipeline under a tag that the pipeline does not give it
// builds on an old release, and nothing fails.
import { parseReference, readingsOf, repositoryOf } from '../dockerfile/reference.js';
import { narrow } from '../errors/location.js';
import { listed, quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import { reservedTagsOf } from '../pipeline/tags.js';
import { reachOfImage } from './dependencies.js';
import type { Draft } from './model.js';
import { contextFor, sourceNamed } from './sources.js';

const mostNamed = 3;

/** Warns of each base that is in the repository of another image of the pipeline, and is not it. */
export function checkOtherTags(
  drafts: readonly Draft[],
  owners: ReadonlyMap<string, string>,
  problems: Problems,
): void {
  const byRepository = new Map<string, Set<Draft>>();
  for (const draft of drafts) {
    const tags = [...draft.options.tags, ...reservedTagsOf(draft.resolved)];
    for (const repository of tags.flatMap(repositoriesOf)) {
      byRepository.set(repository, (byRepository.get(repository) ?? new Set()).add(draft));
    }
  }
  if (byRepository.size === 0) return;
  for (const draft of drafts) {
    for (const { name, instruction } of outsideOf(draft)) {
      const { host, digest } = parseReference(name);
      if (digest !== undefined || contextFor(name, draft) !== undefined) continue;
      if (sourceNamed(name, draft, owners).kind !== 'image') continue;
      const inRepository = repositoriesOf(name).flatMap((one) => [
        ...(byRepository.get(one) ?? []),
      ]);
      const meant = [...new Set(inRepository)].filter(
        (other) => other.family !== draft.family && !(host === undefined && wraps(other, name)),
      );
      const [first] = meant;
      if (!first) continue;
      const names = meant.slice(0, mostNamed).map((other) => quoted(other.name));
      if (meant.length > mostNamed) names.push('others');
      const entry = (value: string): string =>
        `{${JSON.stringify(name)}: ${JSON.stringify(value)}}`;
      problems.warn(
        `${quoted(name)} is in the repository of ${listed(names, 'and')} under another tag, so ${quoted(draft.family)} gets an image that this pipeline does not build`,
        narrow(instruction.span, name),
        `give ${quoted(draft.family)} the option contexts: ${entry(`image:${first.name}`)}; or, if the other tag is meant, ${entry(`docker-image://${name}`)}`,
      );
    }
  }
}

function repositoriesOf(name: string): string[] {
  return readingsOf(name).map((reading) => repositoryOf(reading));
}

/** A fault in the build file has been told by now. */
function outsideOf(draft: Draft) {
  const reach = new Problems().attempt(() =>
    draft.platforms.flatMap((platform) => reachOfImage(draft, platform)),
  );
  return (reach ?? []).flatMap(({ outside }) => outside);
}

/** An image named nginx that starts FROM nginx is not what other files mean by `nginx`. */
function wraps(draft: Draft, name: string): boolean {
  const upstream = repositoryOf(name, 'docker.io');
  return outsideOf(draft).some((base) => repositoryOf(base.name, 'docker.io') === upstream);
}
