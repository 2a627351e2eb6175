import type { Command } from 'commander';
import { buildArgFlag, repeated, withCommonFlags, withProgressFlags } from '../common-flags.js';
import type { Operands, RunFlags } from '../enter.js';
import { withExamples } from '../examples.js';

export function registerEnter(program: Command): void {
  const run = program
    .command('run')
    .description('build an image if needed, and run it')
    .usage('[options] [image] [-- command...]')
    .argument('[image]', 'may be left out if there is only one')
    .argument('[command...]', "default: the image's ENTRYPOINT and CMD");
  withProgressFlags(withCommonFlags(run))
    .option('-e, --env <name[=value]>', "a variable; without a value, the environment's", repeated)
    .option('--keep-entrypoint', 'give the command to the ENTRYPOINT as its arguments')
    .option('--tty', 'give it a terminal (default for a command or a shell, on a terminal)')
    .option('--no-tty', 'give it none');
  withImageFlags(run).action(async (_image, _command, flags: RunFlags) =>
    (await import('../enter.js')).run(operandsOf(run), flags),
  );
  withExamples(run, {
    'zpipe run api': 'start it; its ports are on localhost',
    'zpipe run api -- sh': 'look around in it',
  });

  const debug = program
    .command('debug')
    .description('open a shell where the last failed step or test started')
    .usage('[options] [image] [-- command...]')
    .argument('[image]', 'default: the one that failed last')
    .argument('[command...]', 'default: a shell');
  withImageFlags(withCommonFlags(debug)).action(async (_image, _command, flags: RunFlags) =>
    (await import('../enter.js')).debug(operandsOf(debug), flags),
  );
  withExamples(debug, {
    'zpipe debug': 'a shell, with the failed command ready to run',
    'zpipe debug api --set VERSION=1.4 -- env': "one command; repeat the build's flags",
  });
}

function withImageFlags(command: Command): Command {
  return command
    .addOption(buildArgFlag())
    .optionsGroup('For one image:')
    .option('--runtime <name>', 'build from a runtime template')
    .option('--target <stage>', 'the stage to build')
    .option('--context <folder>', "the context; default: the build file's folder");
}

/** Commander drops the `--`, without which the first word of a command would be taken for the image. */
function operandsOf({ args }: Command): Operands {
  const dashes = process.argv.indexOf('--', 2);
  const hasImage = dashes < 0 || process.argv.length - dashes - 1 < args.length;
  return hasImage
    ? { image: args[0], command: args.slice(1) }
    : { image: undefined, command: args };
}
