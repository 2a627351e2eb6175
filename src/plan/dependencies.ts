import { spanOfOption } from '../config/resolve.js';
import { type Platform, platformFor } from '../dockerfile/platform.js';
import { type Outside, reachOf, targetStage } from '../dockerfile/stages.js';
import { argumentsOf, givenArgs } from '../dockerfile/variables.js';
import { narrow, type Span } from '../errors/location.js';
import { listed, quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { arePaired } from '../pipeline/matrix.js';
import { checkOutsideName } from './checks.js';
import type { Draft, Outline } from './model.js';
import { sourceNamed } from './sources.js';

/** One platform of an image needs one platform of another. */
export interface Edge {
  readonly platform: Platform;
  readonly parent: string;
  readonly parentPlatform: Platform;
  readonly span: Span;
}

/** The images by their own names and by their matrices'. */
export interface Catalogue {
  readonly byName: ReadonlyMap<string, readonly Outline[]>;
  /** Every name, also of images that could not be read. */
  readonly declared: ReadonlySet<string>;
  readonly owners: ReadonlyMap<string, string>;
}

/** What an image depends on: as declared, and as its build file names the tags of others. */
export function edgesOf(draft: Draft | Outline, catalogue: Catalogue, problems: Problems): Edge[] {
  const declared = draft.options.depends_on.flatMap((name) => {
    const span = spanOfOption(draft.resolved, 'depends_on', name) ?? draft.span;
    return parentsNamed(name, draft, span, catalogue, problems).flatMap((parent) =>
      draft.platforms.flatMap((platform) => {
        const same = parent.platforms.filter((offered) => offered === platform);
        return (same.length > 0 ? same : parent.platforms).map(
          (parentPlatform): Edge => ({ platform, parent: parent.name, parentPlatform, span }),
        );
      }),
    );
  });
  if (!('recipe' in draft)) return declared;
  const inferred = draft.platforms.flatMap((platform) => {
    const names = problems.attempt(() =>
      reachOfImage(draft, platform).flatMap((one) => one.outside),
    );
    return (names ?? []).flatMap((name) => inferEdge(name, draft, platform, catalogue, problems));
  });
  return [...declared, ...inferred];
}

/** What the target needs, and what each stage needs whose files are written out. */
export function reachOfImage(draft: Draft, platform: Platform): ReturnType<typeof reachOf>[] {
  const { recipe, target, options, resolved } = draft;
  const others = options.output.flatMap((output) =>
    output.stage === undefined
      ? []
      : targetStage(recipe.dockerfile, output.stage, spanOfOption(resolved, 'output', output)),
  );
  const args = argumentsOf(recipe.dockerfile, givenArgs(options, platform), platform, target.name);
  return [target, ...others].map((stage) => reachOf(recipe.dockerfile, stage, args, platform));
}

function inferEdge(
  outside: Outside,
  draft: Draft,
  platform: Platform,
  catalogue: Catalogue,
  problems: Problems,
): Edge[] {
  const source = sourceNamed(outside.name, draft, catalogue.owners);
  if (source.kind !== 'pipeline') {
    checkOutsideName(outside, source, draft, problems);
    return [];
  }
  const span = narrow(outside.instruction.span, outside.name);
  const [parent, second] = parentsNamed(source.image, draft, span, catalogue, problems);
  if (!parent) return [];
  if (second) {
    const message = `${quoted(source.image)} is a matrix, and several of its cells fit here`;
    problems.error(message, span, `name one, such as ${quoted(parent.name)}`);
  }
  const parentPlatform =
    platformFor(parent.platforms, outside.platform) ??
    platformFor(parent.platforms, outside.stagePlatform);
  if (parentPlatform) return [{ platform, parent: parent.name, parentPlatform, span }];
  problems.error(
    `${quoted(draft.name)} needs ${quoted(parent.name)} for ${outside.platform}, which is only built for ${listed(parent.platforms, 'and')}`,
    span,
    `add ${outside.platform} to the "platforms" of ${quoted(parent.name)}`,
  );
  return [];
}

/** A matrix stands for its cells: those paired with the user's own, if they share an axis. */
function parentsNamed(
  name: string,
  user: Outline,
  span: Span,
  { byName, declared }: Catalogue,
  problems: Problems,
): readonly Outline[] {
  const all = byName.get(name) ?? [];
  if (!declared.has(name)) {
    const message = `image ${quoted(user.name)} depends on ${quoted(name)}, which is not in this pipeline`;
    problems.error(message, span, suggest(name, declared));
  }
  const paired = all.filter(
    (one) => one.name === name || !one.cell || !user.cell || arePaired(one.cell, user.cell),
  );
  if (all.length > 0 && paired.length === 0) {
    const hint = 'give both matrices the same values, or exclude this cell';
    problems.error(`no cell of ${quoted(name)} pairs with ${quoted(user.name)}`, span, hint);
  }
  return paired;
}
