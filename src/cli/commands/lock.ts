import { type Command, Option } from 'commander';
import { withCommonFlags } from '../common-flags.js';
import { withExamples } from '../examples.js';
import type { LockFlags } from '../lock.js';

export function registerLock(program: Command): void {
  const lock = program
    .command('lock')
    .description('pin every base from outside the pipeline to a digest, in ZPipeline.lock')
    .argument('[path]', 'default: the pipeline in this folder');
  withCommonFlags(lock)
    .option('--update [name...]', 'move all bases, or the named ones, to their newest images')
    .addOption(
      new Option(
        '--check',
        'write nothing; fail if a base is missing or has a newer image',
      ).conflicts(['update', 'prune']),
    )
    .addOption(
      new Option('--prune', 'remove the bases that these flags do not use').conflicts('only'),
    )
    .option('--json', 'print JSON')
    .action(async (path: string | undefined, flags: LockFlags) =>
      (await import('../lock.js')).lock(path, flags),
    );
  withExamples(lock, {
    'zpipe lock': 'add the bases that the lock lacks',
    'zpipe lock --update node': 'move every tag of node',
    'zpipe lock --check': 'in a scheduled job',
  });
}
