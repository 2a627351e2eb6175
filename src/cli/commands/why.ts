import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { oneLine } from '../../errors/printable.js';
import type { Image, Plan } from '../../plan/model.js';
import { type CommonFlags, planFrom, withCommonFlags, withSinceFlag } from '../common-flags.js';
import { withExamples } from '../examples.js';
import { printJson, streams } from '../streams.js';

interface ExplainFlags extends CommonFlags {
  readonly json?: boolean;
}

/** For the whole pipeline, each image shows this many changes. */
const changesShown = 5;

export function registerExplain(program: Command): void {
  const config = program
    .command('config')
    .description('show the value of each option, where it was set, and what it overrode')
    .argument('[image]', 'also show the options that this image leaves at their defaults');
  withCommonFlags(config).option('--json', 'print JSON').action(takingPath(printConfig));
  withExamples(config, { 'zpipe config api --profile release': 'the options of api in a release' });

  const why = program
    .command('why')
    .description('say what would be rebuilt, and which file, argument or parent changed')
    .argument('[image]', 'show every change of this image');
  withSinceFlag(withCommonFlags(why)).option('--json', 'print JSON').action(takingPath(printWhy));
  withExamples(why, { 'zpipe why api': 'what changed since api was last built' });
}

async function planWithImages(
  name: string | undefined,
  flags: CommonFlags,
): Promise<[Plan, Image[]]> {
  const plan = await planFrom(undefined, flags);
  const { imagesNamed } = await import('../../plan/select.js');
  return [plan, name === undefined ? [...plan.images.values()] : imagesNamed(plan, [name])];
}

/** The other commands take a path in this place, so a pipeline file is understood here too. */
function takingPath(
  print: (name: string | undefined, flags: ExplainFlags) => Promise<void>,
): typeof print {
  return (name, flags) =>
    name !== undefined &&
    flags.file === undefined &&
    /\.(ya?ml|[jt]s)$/.test(name) &&
    existsSync(name)
      ? print(undefined, { ...flags, file: name })
      : print(name, flags);
}

async function printConfig(name: string | undefined, flags: ExplainFlags): Promise<void> {
  const [plan, images] = await planWithImages(name, flags);
  const config = (await import('../../plan/provenance.js')).configOf(plan, images);
  if (flags.json) return printJson(config);
  const { configAsText } = await import('../../ui/config.js');
  streams.out.write(configAsText(config, name !== undefined, streams.out.paint));
}

async function printWhy(name: string | undefined, flags: ExplainFlags): Promise<void> {
  const [plan, images] = await planWithImages(name, flags);
  const [{ forecast }, { whyOf }, { narrowTo }, { plainView }, { widthOf }] = await Promise.all([
    import('../../run/forecast.js'),
    import('../../run/why.js'),
    import('../../plan/select.js'),
    import('../../ui/plain.js'),
    import('../../ui/summary.js'),
  ]);
  const wanted = new Set(images);
  const view = plainView(streams);
  const forecasts = await forecast(
    narrowTo(
      plan,
      plan.units.filter(({ image }) => wanted.has(image)),
    ),
    {
      env: process.env,
      emit: (happening) => view.take({ ...happening, timeMs: 0 }),
    },
  );
  const why = whyOf(forecasts);
  if (flags.json) return printJson(why);
  const { paint, write } = streams.out;
  const width = widthOf(Object.keys(why.images));
  for (const [image, { changes }] of Object.entries(why.images)) {
    const shown = (name === undefined ? changes.slice(0, changesShown) : changes).map(
      ({ message }) => oneLine(message),
    );
    if (shown.length < changes.length)
      shown.push(paint('dim', `and ${changes.length - shown.length} more`));
    const state = shown.length > 0 ? `${paint('warning', 'build')}   ` : paint('dim', 'cached');
    write(`${image.padEnd(width)}  ${state}${shown.join(`\n${' '.repeat(width + 10)}`)}\n`);
  }
}
