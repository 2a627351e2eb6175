import type { Command } from 'commander';
import { withCommonFlags } from '../common-flags.js';
import { withExamples } from '../examples.js';
import { type ExplainFlags, planWithImages, takingPath } from '../one-image.js';
import { printJson, streams } from '../streams.js';

export function registerConfig(program: Command): void {
  const config = program
    .command('config')
    .description('show the value of each option, where it was set, and what it overrode')
    .argument('[image]', 'also show the options that this image leaves at their defaults');
  withCommonFlags(config).option('--json', 'print JSON').action(takingPath(printConfig));
  withExamples(config, { 'zpipe config api --profile release': 'the options of api in a release' });
}

async function printConfig(name: string | undefined, flags: ExplainFlags): Promise<void> {
  const [plan, images] = await planWithImages(name, flags);
  const config = (await import('../../plan/provenance.js')).configOf(plan, images);
  if (flags.json) return printJson(config);
  const { configAsText } = await import('../../ui/config.js');
  streams.out.write(configAsText(config, name !== undefined, streams.out.paint));
}
