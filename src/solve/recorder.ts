import path from 'node:path';
import type { Snapshot } from '../cache/records.js';
import { timeOf } from '../execute/metadata.js';
import { Checkout, type CheckoutState, pathWithin, tracksAll } from '../git/checkout.js';
import { webAddressOf } from '../git/facts.js';
import { type Analysed, foldersOf } from '../history/facts.js';
import type { BuildRecord, Material } from '../layers/build-record.js';
import type { Manifests, PackedImage } from '../layers/manifests.js';
import type { Image, Plan, Unit } from '../plan/model.js';
import { installedVersion } from '../source/installation.js';
import { hashOf } from '../state/hash.js';
import { allOf, Once } from '../state/once.js';
import { type Outsider, outsidersOf, type Place, placesOf } from '../steps/model.js';
import { lockedDigest, pinnedDigest, publishedDigest } from './base-digest.js';
import type { Finder } from './base-lookup.js';
import { publicArguments, usedArguments } from './public-arguments.js';

interface RecorderSetting extends Finder {
  readonly plan: Plan;
  readonly manifests: Manifests;
}

/** Gives the record of an image, once its steps are solved. */
export type Recording = (snapshot: Snapshot) => Promise<BuildRecord>;

/** Notes how each image is made, so that a later run that finds it in a cache can tell the truth. */
export class Recorder {
  readonly #checkout: Checkout;
  readonly #published = new Once<string, string | undefined>();
  readonly #runStart = timeOf(Date.now());

  constructor(private readonly setting: RecorderSetting) {
    this.#checkout = new Checkout(setting.plan.pipeline.directory, setting.env);
  }

  /** Looks at the checkout now, right after the unit's files were read. */
  start({ image }: Unit, analysed: Analysed, parents: readonly PackedImage[]): Recording {
    const { plan, env } = this.setting;
    const startedOn = timeOf(Date.now());
    const looking = this.#checkout.state();
    return async ({ layers, isTainted }) => {
      const checkout = await looking;
      const used = usedArguments(image, analysed);
      const images = outsidersOf(analysed.target.files).map((one) =>
        this.#imageMaterial(one, image, parents),
      );
      const materials = [
        ...(await allOf(images)),
        ...analysed.steps.flatMap(placesOf).flatMap(remoteMaterial),
      ];
      return {
        version: 1,
        zpipe: installedVersion(),
        ...builderIn(env),
        startedOn,
        finishedOn: timeOf(Date.now()),
        source: checkout && {
          repository: checkout.repository,
          commit: checkout.commit,
          dirty: isTainted || !isCommitted(checkout, plan, image, analysed),
        },
        definition: definitionOf(plan, image, checkout?.root ?? plan.pipeline.directory),
        arguments: wantsProvenance(image) ? publicArguments(used, image.options, env) : undefined,
        argumentsHash: hashOf(used),
        materials: [...new Map(materials.map((one) => [JSON.stringify(one), one])).values()],
        cachedLayers: layers.flatMap(({ diffId, created }) =>
          created !== undefined && created < this.#runStart ? diffId : [],
        ),
      };
    };
  }

  /** Only for provenance is a base's registry asked for its digest, or a parent compressed for it. */
  async #imageMaterial(
    { kind, name, image }: Outsider,
    user: Image,
    parents: readonly PackedImage[],
  ): Promise<Material> {
    if (kind === 'base') {
      const ask = (): Promise<string | undefined> => publishedDigest(this.setting, name, image);
      const mayAsk = wantsProvenance(user) && user.options.pull !== 'never';
      const manifest =
        pinnedDigest(name) ??
        lockedDigest(this.setting.plan, name, image) ??
        (mayAsk ? await this.#published.run(`${name} ${image.id}`, ask) : undefined);
      return { kind, name, id: image.id, manifest };
    }
    const parent = parents.find((one) => one.image.id === image.id);
    const manifest =
      parent && wantsProvenance(user) ? await this.setting.manifests.of(parent) : parent?.manifest;
    return { kind, name, id: image.id, manifest: manifest?.digest };
  }
}

export function wantsProvenance({ options }: Image): boolean {
  return options.provenance || options.output.some(({ type }) => type === 'provenance');
}

/** Addresses lose their user and their query, which may hold a token. */
function remoteMaterial(place: Place): Material[] {
  if (place.kind === 'git') {
    const name = webAddressOf(place.source.remote);
    return name === undefined ? [] : [{ kind: 'git', name, id: place.commit }];
  }
  if ((place.kind !== 'url' && place.kind !== 'archive') || !URL.canParse(place.url)) return [];
  const { origin, pathname } = new URL(place.url);
  const id = place.kind === 'url' ? place.checksum : undefined;
  return [{ kind: 'url', name: origin + pathname, id }];
}

/** Any edit to a tracked file counts, but an untracked file counts only if the build reads it. */
function isCommitted(
  checkout: CheckoutState,
  { pipeline }: Plan,
  { recipe }: Image,
  { steps }: Analysed,
): boolean {
  const files = [pipeline.isSingleImage ? [] : pipeline.file, recipe.file ?? []].flat();
  return (
    !checkout.hasEdits &&
    files.every((file) => tracksAll(checkout, path.dirname(file), [path.basename(file)])) &&
    foldersOf(steps).every(({ reading }) =>
      tracksAll(checkout, reading.folder, reading.nodes.keys()),
    )
  );
}

function definitionOf({ pipeline }: Plan, image: Image, root: string): BuildRecord['definition'] {
  const { file, runtime } = image.recipe;
  return {
    pipeline: pipeline.isSingleImage ? undefined : pathWithin(root, pipeline.file),
    image: image.name,
    file: file && pathWithin(root, file),
    runtime,
    context: pathWithin(root, image.context),
    target: image.options.target,
  };
}

function builderIn(env: NodeJS.ProcessEnv): Pick<BuildRecord, 'builder' | 'invocation'> {
  if (env.GITLAB_CI) return { builder: 'gitlab-ci', invocation: env.CI_JOB_URL || undefined };
  if (!env.GITHUB_ACTIONS) return { builder: 'local' };
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository, GITHUB_RUN_ID: run } = env;
  const attempt = env.GITHUB_RUN_ATTEMPT ? `/attempts/${env.GITHUB_RUN_ATTEMPT}` : '';
  const isKnown = server && repository && run;
  return {
    builder: 'github-actions',
    invocation: isKnown ? `${server}/${repository}/actions/runs/${run}${attempt}` : undefined,
  };
}
