import { type Command, InvalidArgumentError } from 'commander';
import { withCommonFlags } from '../common-flags.js';
import { withExamples } from '../examples.js';
import type { DiffFlags, InspectFlags } from '../inspecting.js';

export function registerInspect(program: Command): void {
  const inspect = program
    .command('inspect')
    .description("show a built image's layers, its largest files and its wasted bytes")
    .argument('<image>', 'an image of the pipeline, or IMAGE@PLATFORM');
  withCommonFlags(inspect)
    .option('--top <n>', 'how many files to list (default: 10)', count)
    .option('--json', 'print JSON')
    .action(async (name: string, flags: InspectFlags) =>
      (await import('../inspecting.js')).inspect(name, flags),
    );
  withExamples(inspect, { 'zpipe inspect api': 'which line makes api so large' });

  const diff = program
    .command('diff')
    .description('show the files and the configuration that differ from the published image')
    .argument('<image>', 'an image of the pipeline, or IMAGE@PLATFORM')
    .argument('[reference]', "a name in a registry, or :TAG; default: the image's first tag there");
  withCommonFlags(diff)
    .option('--exact', 'also download the layers that both have, where they are not here')
    .option('--json', 'print JSON')
    .action(async (name: string, reference: string | undefined, flags: DiffFlags) =>
      (await import('../inspecting.js')).diff(name, reference, flags),
    );
  withExamples(diff, {
    'zpipe diff api': 'what a push would change',
    'zpipe diff api :1.3': 'what changed since an earlier release',
  });
}

function count(value: string): number {
  if (/^\d{1,9}$/.test(value)) return Number(value);
  throw new InvalidArgumentError('Write a whole number.');
}
