import type { Command } from 'commander';
import { withExamples } from '../examples.js';

export function registerScaffold(program: Command): void {
  const actions = () => import('../scaffolding.js');

  const init = program
    .command('init')
    .description('write a pipeline for the services of a repository, or start a new service')
    .argument('[dir]', 'the folder to look through', '.')
    .option('--runtime <name>', 'build the folder with this runtime; fill it if it is empty')
    .option('--language <name>', 'the language of a new WASM project (default: rust)')
    .option('--all', 'also make images of variants and examples')
    .option('-y, --yes', 'ask nothing, and take the defaults')
    .option('--force', 'overwrite files that exist')
    .action(async (folder, flags) => (await actions()).init(folder, flags));
  withExamples(init, {
    'zpipe init': 'use the Compose, bake or Skaffold file here, and find the rest',
    'zpipe init hello --runtime go': 'start a new service in hello/',
  });

  const runtimes = program
    .command('runtimes')
    .description('list the runtimes that build a project without a Dockerfile')
    .option('--templates <dir>', 'also list the templates in this folder')
    .option('--json', 'print JSON')
    .action(async (flags) => (await actions()).listRuntimes(flags));
  withExamples(runtimes, {
    'zpipe runtimes': 'list them, with their other names',
    'zpipe build ./app --runtime node22 -t app': 'build with one',
  });

  const importing = program
    .command('import')
    .description('turn the builds of a Compose, bake or Skaffold file into a pipeline')
    .argument('<file>', 'the file to read; - for standard input')
    .option('--output <file>', 'the pipeline to write; - for standard output', 'ZPipeline.yaml')
    .option('--force', 'overwrite it if it exists')
    .action(async (file, flags) => (await actions()).importFile(file, flags));
  withExamples(importing, {
    'zpipe import compose.yaml': 'from Compose',
    'zpipe import docker-bake.hcl': 'from bake, which must be installed',
    'zpipe import skaffold.yaml': 'from Skaffold',
  });
}
