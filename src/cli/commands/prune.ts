import type { Command } from 'commander';
import { counted, formatSize, oneLine } from '../../errors/printable.js';
import { withExamples } from '../examples.js';
import { streams } from '../streams.js';

export function registerPrune(program: Command): void {
  const prune = program
    .command('prune')
    .description(
      'remove the untagged images, layers and leftovers that zpipe made and no longer needs',
    )
    .option('--dry-run', 'only list them')
    .action(printPruned);
  withExamples(prune, { 'zpipe prune --dry-run': 'see what would go' });
}

async function printPruned({ dryRun }: { dryRun?: boolean }): Promise<void> {
  const { images, descriptions, containers, files, bytes } = await (
    await import('../../machine/prune.js')
  ).prune({ dryRun });
  const lines = [
    ...images.map((id) => `image ${id.slice(0, 12)}  ${oneLine(descriptions[id] ?? '', 80)}`),
    ...containers.map((name) => `container ${oneLine(name)}`),
    `${dryRun ? 'would remove' : 'removed'} ${counted(images.length, 'image')} and ${counted(containers.length, 'container')}`,
    `${dryRun ? 'would free' : 'freed'} about ${formatSize(bytes)}, with ${counted(files, 'file')} of layers and indexes`,
  ];
  streams.out.write(`${lines.join('\n')}\n`);
}
