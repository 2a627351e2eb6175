import type { Command } from 'commander';
import { oneLine } from '../../errors/printable.js';
import { withExamples } from '../examples.js';
import { printJson, streams } from '../streams.js';

export function registerDoctor(program: Command): void {
  const doctor = program
    .command('doctor')
    .description('check that this machine can build, and say what to install')
    .option('--json', 'print JSON')
    .action(printChecks);
  withExamples(doctor, { 'zpipe doctor': 'exits with 3 if builds cannot work' });
}

async function printChecks({ json }: { json?: boolean }): Promise<void> {
  const checks = await (await import('../../machine/doctor.js')).checkMachine();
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
