import type { Command } from 'commander';
import { counted } from '../../errors/printable.js';
import { type CommonFlags, planFrom, withCommonFlags } from '../common-flags.js';
import { withExamples } from '../examples.js';
import { streams } from '../streams.js';

export function registerValidate(program: Command): void {
  const validate = program
    .command('validate')
    .description('report every problem in a pipeline and its build files')
    .argument('[path]', 'a pipeline or one build file; default: the pipeline in this folder');
  withCommonFlags(validate).action(async (path: string | undefined, flags: CommonFlags) => {
    const { images, waves } = await planFrom(path, flags, false);
    streams.out.write(
      `valid: ${counted(images.size, 'image')} in ${counted(waves.length, 'wave')}\n`,
    );
  });
  withExamples(validate, { 'zpipe validate --profile release': 'check what a release would use' });
}
