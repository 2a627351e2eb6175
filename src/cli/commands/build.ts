import { type Command, Option } from 'commander';
import type { BuildFlags } from '../build-flags.js';
import {
  buildArgFlag,
  repeated,
  withCommonFlags,
  withProgressFlags,
  withSinceFlag,
} from '../common-flags.js';
import { withExamples } from '../examples.js';

export function registerBuild(program: Command): void {
  const build = program
    .command('build')
    .description('build a pipeline, or one Dockerfile, ZImagefile or folder')
    .argument('[path]', 'default: the pipeline in this folder');
  withRunFlags(withSinceFlag(withCommonFlags(build)))
    .option('--push', 'publish every tag once all images are built and tested')
    .option('--no-push', 'publish nothing, whatever the pipeline says')
    .option('--no-cache', 'reuse nothing')
    .addOption(noCacheStage())
    .option('--no-load', 'leave images out of the local store, unless a step or a test needs them')
    .option('--pull', 'ask registries for newer bases')
    .addOption(
      new Option('--fail-fast', 'start nothing new after a failure (default)').conflicts(
        'keepGoing',
      ),
    )
    .option('--keep-going', 'build all that does not depend on a failure')
    .option('--dry-run', 'print equivalent buildah commands, and build nothing')
    .addOption(
      new Option('--watch', 'build again what each change reaches; never publishes').conflicts([
        'push',
        'since',
        'dryRun',
        'debug',
      ]),
    )
    .option('--debug', 'on a terminal, open a shell where a step or a test fails')
    .addOption(buildArgFlag())
    .optionsGroup('For one image:')
    .option('-t, --tag <name>', 'a tag', repeated)
    .option('--runtime <name>', 'build from a runtime template')
    .option('--target <stage>', 'the stage to build')
    .option('--context <folder>', "the context; default: the build file's folder")
    .action((path: string | undefined, flags: BuildFlags) => run(path, flags, true));
  withExamples(build, {
    'zpipe build': 'build what changed',
    'zpipe build --set VERSION=1.4 --push': 'make a release',
    'zpipe build --watch --only api': 'rebuild api at each edit',
    'zpipe build ./app -t app': 'build one folder',
  });

  const push = program
    .command('push')
    .description('publish what is already built: all of it, or nothing')
    .argument('[path]', 'default: the pipeline in this folder');
  withRunFlags(withSinceFlag(withCommonFlags(push))).action(
    (path: string | undefined, flags: BuildFlags) => run(path, flags, false),
  );
  withExamples(push, { 'zpipe push --set VERSION=1.4': 'publish the last build under new tags' });
}

async function run(path: string | undefined, flags: BuildFlags, mayBuild: boolean): Promise<void> {
  if (flags.watch) return (await import('../watch.js')).watch(path, flags);
  // buildah lists its store while the rest of zpipe loads.
  const { listEarly } = await import('../../buildah/listing.js');
  const listing = flags.dryRun ? undefined : listEarly(process.env);
  await (await import('../build.js')).build(path, flags, { mayBuild, listing });
}

/** Commander would take a flag that starts with `--no-` for the negation of another. */
function noCacheStage(): Option {
  const option = new Option('--no-cache-stage <stages>', 'run the steps of these stages afresh');
  option.negate = false;
  return option.argParser(repeated);
}

function withRunFlags(command: Command): Command {
  return withProgressFlags(command)
    .option('--locked', 'refuse a base that ZPipeline.lock lacks')
    .option('--report <file>', 'write the outcome as JSON')
    .option('--trace <file>', 'write a timeline for Perfetto');
}
