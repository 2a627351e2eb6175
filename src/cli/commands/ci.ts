import { type Command, InvalidArgumentError, Option } from 'commander';
import type { CiFlags } from '../ci.js';
import { repeated, withCommonFlags, withSinceFlag } from '../common-flags.js';
import { withExamples } from '../examples.js';

export function registerCi(program: Command): void {
  const ci = program.command('ci').description('spread a pipeline over CI runners');
  withExamples(ci, {
    'zpipe ci github --workflow > .github/workflows/images.yml': 'set up GitHub Actions',
    'zpipe ci json --max-jobs 4': 'see the jobs that this commit needs',
  });

  const json = service(ci, 'json', "print the jobs, their needs and each one's command").action(
    async (path: string | undefined, flags: CiFlags) =>
      (await import('../ci.js')).forAnyService(path, flags),
  );
  withExamples(json, { 'zpipe ci json --since origin/main --no-push': 'the jobs for a branch' });

  const github = service(ci, 'github', 'write a matrix for each wave to GITHUB_OUTPUT')
    .option('--waves <n>', 'how many waves the workflow has; later ones join the last', count)
    .addOption(new Option('--workflow', 'print a workflow that runs all this').conflicts('since'))
    .option('--package <url>', 'with --workflow, where its jobs install zpipe from', packageSource)
    .action(async (path: string | undefined, flags: CiFlags) =>
      (await import('../ci.js')).forGithub(path, flags),
    );
  withExamples(github, {
    'zpipe ci github --workflow --runner linux/arm64=ubuntu-24.04-arm': 'print a workflow',
    'zpipe ci github --waves 3 --push': 'in its first job',
  });

  const gitlab = service(ci, 'gitlab', 'print a child pipeline')
    .option('--template <file>', 'a file with the job .zpipe, which every job extends')
    .action(async (path: string | undefined, flags: CiFlags) =>
      (await import('../ci.js')).forGitlab(path, flags),
    );
  withExamples(gitlab, {
    'zpipe ci gitlab --push --template zpipe-job.yml > images.yml': 'in the job before the trigger',
  });
}

function service(ci: Command, name: string, description: string): Command {
  const command = ci
    .command(name)
    .description(description)
    .argument('[path]', 'default: the pipeline in this folder');
  return withSinceFlag(withCommonFlags(command))
    .option('--push', 'end with a job that publishes every tag')
    .option('--no-push', 'publish nothing, whatever the pipeline says')
    .option('--locked', 'refuse a base that ZPipeline.lock lacks; the default where there is one')
    .option('--max-jobs <n>', 'pack the images into at most this many jobs', count)
    .option(
      '--runner <[platform=]labels>',
      'the kind of runner, for all or one platform',
      repeated,
    );
}

function count(value: string): number {
  if (/^[1-9]\d{0,3}$/.test(value)) return Number(value);
  throw new InvalidArgumentError('Write a number from 1 to 9999.');
}

function packageSource(value: string): string {
  if (/^[\w.@/][^\s$]*$/.test(value)) return value;
  throw new InvalidArgumentError(
    'Write a URL or a path that npm can install, without a space or a $.',
  );
}
