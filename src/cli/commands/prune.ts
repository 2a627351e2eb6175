import type { Command } from 'commander';
import { counted, oneLine } from '../../errors/printable.js';
import { withExamples } from '../examples.js';
import { printJson, streams } from '../streams.js';

export function registerMachine(program: Command): void {
  const doctor = program
    .command('doctor')
    .description('check that this machine can build, and say what to install')
    .option('--json', 'print JSON')
    .action(printChecks);
  withExamples(doctor, { 'zpipe doctor': 'exits with 3 if builds cannot work' });

  const prune = program
    .command('prune')
    .description('remove the untagged images and leftovers that zpipe made and no longer needs')
    .option('--dry-run', 'only list them')
    .action(printPruned);
  withExamples(prune, { 'zpipe prune --dry-run': 'see what would go' });
}

async function printChecks({ json }: { json?: boolean }): Promise<void> {
  const checks = await (await import('../../run/doctor.js')).checkMachine();
  if (checks.some(({ status }) => status === 'missing')) process.exitCode = 3;
  if (json) return printJson({ checks });
  const { paint, write } = streams.out;
  const colours = { ok: 'good', limited: 'warning', missing: 'error' } as const;
  for (const { name, status, detail, advice } of checks) {
    write(
      `${name.padEnd(10)} ${paint(colours[status], status.padEnd(8))} ${oneLine(detail, 400)}\n`,
    );
    if (advice) write(`${' '.repeat(20)}${paint('accent', advice)}\n`);
  }
}

async function printPruned({ dryRun }: { dryRun?: boolean }): Promise<void> {
  const { images, containers } = await (await import('../../run/prune.js')).prune({ dryRun });
  const lines = [
    ...images.map((id) => `image ${id.slice(0, 12)}`),
    ...containers.map((name) => `container ${oneLine(name)}`),
    `${dryRun ? 'would remove' : 'removed'} ${counted(images.length, 'image')} and ${counted(containers.length, 'container')}`,
  ];
  streams.out.write(`${lines.join('\n')}\n`);
}
