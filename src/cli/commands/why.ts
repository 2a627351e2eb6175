import type { Command } from 'commander';
import { listed, oneLine } from '../../errors/printable.js';
import { withCommonFlags, withSinceFlag } from '../common-flags.js';
import { withExamples } from '../examples.js';
import { type ExplainFlags, planWithImages, takingPath } from '../one-image.js';
import { printJson, streams } from '../streams.js';

/** For the whole pipeline, each image shows this many changes. */
const changesShown = 5;

export function registerWhy(program: Command): void {
  const why = program
    .command('why')
    .description('say what would be rebuilt, and which file, argument or parent changed')
    .argument('[image]', 'show every change of this image');
  withSinceFlag(withCommonFlags(why)).option('--json', 'print JSON').action(takingPath(printWhy));
  withExamples(why, { 'zpipe why api': 'what changed since api was last built' });
}

async function printWhy(name: string | undefined, flags: ExplainFlags): Promise<void> {
  const [plan, images] = await planWithImages(name, flags);
  const [{ forecast }, { whyOf }, { narrowTo }, { plainView }, { widthOf }] = await Promise.all([
    import('../../explain/forecast.js'),
    import('../../explain/why.js'),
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
  for (const [image, { changes, deciding }] of Object.entries(why.images)) {
    const shown = (name === undefined ? changes.slice(0, changesShown) : changes).map(
      ({ message }) => oneLine(message, 1000),
    );
    if (shown.length < changes.length)
      shown.push(paint('dim', `and ${changes.length - shown.length} more`));
    if (deciding)
      shown.unshift(oneLine(`may rebuild, if ${listed(deciding)} gives other files`, 1000));
    const state = shown.length > 0 ? `${paint('warning', 'build')}   ` : paint('dim', 'cached');
    write(`${image.padEnd(width)}  ${state}${shown.join(`\n${' '.repeat(width + 10)}`)}\n`);
  }
}
