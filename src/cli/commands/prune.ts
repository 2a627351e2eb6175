import type { Command } from 'commander';
import { inputError } from '../../errors/errors.js';
import { counted, formatSize, oneLine } from '../../errors/printable.js';
import { type CommonFlags, planFrom, withPipelineFlags } from '../common-flags.js';
import { withExamples } from '../examples.js';
import { streams } from '../streams.js';

interface PruneFlags extends CommonFlags {
  readonly dryRun?: boolean;
  readonly registry?: boolean;
  readonly olderThan?: string;
}

export function registerPrune(program: Command): void {
  const prune = program
    .command('prune')
    .description(
      'remove the untagged images, layers and leftovers that zpipe made and no longer needs',
    )
    .option('--dry-run', 'only list them')
    .option('--registry', "remove old entries from the pipeline's cache registry instead")
    .optionsGroup('With --registry:')
    .option('--older-than <age>', 'keep all that is younger, like 12h or 2w (default: 30d)');
  withPipelineFlags(prune).action((flags: PruneFlags) =>
    flags.registry ? printPrunedRegistry(flags) : printPruned(flags),
  );
  withExamples(prune, {
    'zpipe prune --dry-run': 'see what would go',
    'zpipe prune --registry --older-than 2w': 'clean the cache registry',
  });
}

async function printPrunedRegistry(flags: PruneFlags): Promise<void> {
  const { dryRun } = flags;
  const { pruneRegistry } = await import('../../machine/prune-registry.js');
  const plan = await planFrom(undefined, flags);
  const { repository, removed, kept, bytes } = await pruneRegistry(plan, process.env, flags);
  const lines = [
    ...removed.map((tag) => `tag ${oneLine(tag)}`),
    `${dryRun ? 'would remove' : 'removed'} ${counted(removed.length, 'tag')} from ${repository}, and ${dryRun ? 'keep' : 'kept'} ${kept}`,
    ...(bytes > 0 ? [`its garbage collection can then free about ${formatSize(bytes)}`] : []),
  ];
  streams.out.write(`${lines.join('\n')}\n`);
}

async function printPruned({ dryRun, ...others }: PruneFlags): Promise<void> {
  if (Object.keys(others).length > 0)
    throw inputError('without --registry, `zpipe prune` takes no flag but --dry-run');
  const { images, descriptions, containers, mounts, files, bytes } = await (
    await import('../../machine/prune.js')
  ).prune({ dryRun });
  const lines = [
    ...images.map((id) => `image ${id.slice(0, 12)}  ${oneLine(descriptions[id] ?? '', 80)}`),
    ...containers.map((name) => `container ${oneLine(name)}`),
    ...mounts.map((id) => `cache mount ${oneLine(id)}`),
    `${dryRun ? 'would remove' : 'removed'} ${counted(images.length, 'image')} and ${counted(containers.length, 'container')}`,
    `${dryRun ? 'would free' : 'freed'} about ${formatSize(bytes)}, with ${counted(files, 'file')} of layers and indexes`,
  ];
  streams.out.write(`${lines.join('\n')}\n`);
}
