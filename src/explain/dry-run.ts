import { buildFlags } from '../buildah/build-flags.js';
import { Buildah } from '../buildah/buildah.js';
import { Isolations } from '../buildah/isolation.js';
import { ignoreFileOf, readIgnoreRules } from '../dockerfile/ignore.js';
import { newlineArg } from '../dockerfile/quote.js';
import { fullName } from '../dockerfile/reference.js';
import { ZpipeError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { oneLine } from '../errors/printable.js';
import { gitLabels } from '../git/facts.js';
import { checkCoverage } from '../lock/coverage.js';
import { lockName } from '../lock/names.js';
import { pinIn, printPin } from '../lock/pins.js';
import { reachOfImage } from '../plan/dependencies.js';
import type { Plan, Unit } from '../plan/model.js';
import { renderImage } from '../plan/render.js';
import { unitsByImage } from '../plan/select.js';
import { sourceNamed } from '../plan/sources.js';
import { accessFlags } from '../registry/access.js';
import { destinationsOf } from '../release/destinations.js';
import { epochOf } from '../solve/analyser.js';
import { shellCommand, shellWord } from '../source/shell.js';
import { State } from '../state/state.js';

/** A shell script that builds the same images with plain buildah, one command for each. */
export async function dryRunScript(plan: Plan, env: NodeJS.ProcessEnv): Promise<string> {
  checkCoverage(plan);
  const isolations = new Isolations(new Buildah(new State(env), env));
  const numbers = new Map(plan.units.map((unit, at) => [unit, at + 1]));
  const idOf = (unit: Unit): string => `$(cat "$ids/${numbers.get(unit)}")`;
  const lines = [
    '# Plain buildah commands that give the same images. zpipe itself builds only the layers that',
    '# changed, and then also runs tests and writes outputs.',
    'ids=$(mktemp -d)',
  ];
  for (const [image, units] of unitsByImage(plan.units)) {
    // A dry run also works where there is no buildah to ask.
    const isolation = await isolations.choose(image.options.isolation).catch((error: unknown) => {
      if (error instanceof ZpipeError) return { flags: [] };
      throw error;
    });
    lines.push('', `# ${oneLine(image.name)}`);
    for (const unit of units) {
      const before = [...isolation.flags.map(shellWord), `--iidfile="$ids/${numbers.get(unit)}"`];
      lines.push(buildCommand(plan, unit, before, idOf, env));
    }
    const [first, ...others] = image.options.tags.map((tag) => fullName(tag));
    if (image.platforms.length === 1 || first === undefined) continue;
    lines.push(`{ buildah manifest rm ${first} || buildah rmi ${first} || true; } 2>/dev/null`);
    lines.push(
      `buildah manifest create ${first} ${units.map((unit) => `"${idOf(unit)}"`).join(' ')}`,
    );
    if (others.length > 0) lines.push(shellCommand(['buildah', 'tag', first, ...others]));
  }
  const destinations = plan.run.values['push.after_all'] ? destinationsOf(plan) : [];
  if (destinations.length > 0)
    lines.push(
      '',
      '# zpipe uploads all of these before it moves a tag. These commands attest and sign nothing.',
    );
  for (const { image, tag, name } of destinations) {
    const push = image.platforms.length > 1 ? ['manifest', 'push', '--all'] : ['push'];
    const access = accessFlags(name, plan.registries);
    lines.push(shellCommand(['buildah', ...push, ...access, fullName(tag), `docker://${name}`]));
  }
  return `${lines.join('\n')}\n`;
}

function buildCommand(
  plan: Plan,
  unit: Unit,
  before: readonly string[],
  idOf: (unit: Unit) => string,
  env: NodeJS.ProcessEnv,
): string {
  const { image, platform } = unit;
  const { options, recipe } = image;
  const text = renderImage(image);
  const reach = reachOfImage(image, platform);
  const contexts = reach
    .flatMap(({ outside }) => outside)
    .flatMap(({ name, platform: wanted }) => {
      const source = sourceNamed(name, image, plan.owners);
      const flag = shellWord(`--build-context=${name}=`);
      if (source.kind === 'folder') return flag + shellWord(source.path);
      if (source.kind === 'url') return flag + shellWord(source.url);
      if (source.kind === 'image') {
        const pin = pinIn(plan.lock, lockName(source.name));
        const base = pin ? printPin(pin) : source.name;
        return base === name ? [] : flag + shellWord(`docker-image://${base}`);
      }
      const parents = unit.needs.filter((need) =>
        [need.image.name, need.image.family].includes(source.image),
      );
      const parent = parents.find((need) => need.platform === wanted) ?? parents[0];
      return parent ? `${flag}"container-image://${idOf(parent)}"` : [];
    });
  const instructions = reach.flatMap(({ stages }) => stages).flatMap((stage) => stage.instructions);
  const needsDocker = instructions.some(({ keyword }) =>
    /^(HEALTHCHECK|SHELL|ONBUILD)$/.test(keyword),
  );
  const labels = {
    ...(options.git_labels && gitLabels(plan.pipeline.directory)),
    ...options.labels,
  };
  const ignoreFile = ignoreFileOf(image.context, recipe.file);
  const isVerbatim = recipe.kind === 'dockerfile' && options.cache_mounts.length === 0;
  const flags = [
    ...buildFlags({
      ...options,
      platform: options.platforms.length > 0 ? platform : undefined,
      // Here `target` is a platform. The option of that name is a stage.
      target: undefined,
      format: options.format ?? (needsDocker ? 'docker' : undefined),
      args: Object.entries({
        ...options.build_args,
        ...(text.includes(newlineArg) && { [newlineArg]: '\n' }),
      }),
      annotations: Object.entries(options.annotations),
      contexts: [],
      timestamp: epochOf(image, env)?.toString(),
    }),
    ...(options.pull === 'missing' ? [] : [`--pull-${options.pull}`]),
    ...(options.no_cache ? ['--no-cache'] : []),
    ...(options.target === undefined ? [] : [`--target=${options.target}`]),
    ...Object.entries(labels).map(([name, value]) => `--label=${name}=${value}`),
    ...(image.platforms.length > 1 ? [] : options.tags.map((tag) => `--tag=${tag}`)),
    ...(ignoreFile && !isVerbatim && !recipe.ignore?.length ? [`--ignorefile=${ignoreFile}`] : []),
    `--file=${isVerbatim ? recipe.file : '-'}`,
  ];
  const rules = recipe.ignore?.length ? readIgnoreRules(ignoreFile, recipe.ignore).text : undefined;
  const words = [
    ...(rules
      ? [`cat >"$ids/ignore" ${heredoc(rules)}\nbuildah build --ignorefile="$ids/ignore"`]
      : ['buildah build']),
    ...[...before, ...new Set(contexts), ...flags.map(shellWord)],
    shellWord(shortPath(image.context).replace(/^-/, './-')),
  ];
  return words.join(' ') + (isVerbatim ? '' : ` ${heredoc(text)}`);
}

function heredoc(text: string): string {
  let end = 'END';
  while (text.includes(end)) end += '_';
  return `<<'${end}'\n${text}${end}`;
}
