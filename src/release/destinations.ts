import { imageOptions } from '../config/options.js';
import { resolve } from '../config/resolve.js';
import { fullName, parseReference, repositoryOf } from '../dockerfile/reference.js';
import type { Image, Plan } from '../plan/model.js';
import { unitsByImage } from '../plan/select.js';

/** Where one tag is published. */
export interface Destination {
  readonly image: Image;
  /** As the user wrote it. */
  readonly tag: string;
  readonly name: string;
  readonly repository: string;
}

/** `team/app` is on Docker Hub, as for `buildah push`. `app` and `localhost/app` stay local. */
export function isPublishable(tag: string): boolean {
  const { host, path } = parseReference(tag);
  return host === undefined ? path.includes('/') : host !== 'localhost';
}

/** The tags to publish. An image of which only some platforms are selected is no release. */
export function destinationsOf(plan: Plan): Destination[] {
  return [...unitsByImage(plan.units)]
    .filter(([image, units]) => units.length === image.platforms.length)
    .flatMap(([image]) =>
      image.options.tags.filter(isPublishable).map((tag) => ({
        ...{ image, tag },
        name: fullName(tag, 'docker.io'),
        repository: repositoryOf(tag, 'docker.io'),
      })),
    );
}

/** The platforms that the files ask for, and that the command line took away. */
export function platformsDroppedFrom({ resolved, platforms }: Image): string[] {
  const inFiles = resolved.applied.filter(({ setting }) => setting.scope.name !== 'command line');
  return resolve(imageOptions, inFiles).values.platforms.filter((one) => !platforms.includes(one));
}

export function firstRepositoryOf({ options }: Image): string | undefined {
  const tag = options.tags.find(isPublishable);
  return tag && repositoryOf(tag, 'docker.io');
}
