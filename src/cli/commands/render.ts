import type { Command } from 'commander';
import { inputError } from '../../errors/errors.js';
import { type CommonFlags, planFrom, withCommonFlags } from '../common-flags.js';
import { withExamples } from '../examples.js';
import { streams } from '../streams.js';

export function registerRender(program: Command): void {
  const render = program
    .command('render')
    .description('print the Dockerfile that a ZImagefile, or an image of a pipeline, becomes')
    .argument('[path]', 'a pipeline, a build file or a folder')
    .argument('[image]', 'which image of the pipeline');
  withCommonFlags(render).action(printDockerfile);
  withExamples(render, {
    'zpipe render api/ZImagefile': 'convert one file',
    'zpipe render ZPipeline.yaml api': "with the pipeline's variables and cache mounts",
  });
}

async function printDockerfile(
  first: string | undefined,
  second: string | undefined,
  flags: CommonFlags,
): Promise<void> {
  // With -f, the one argument is the image.
  const [path, name] =
    flags.file !== undefined && second === undefined ? [undefined, first] : [first, second];
  const plan = await planFrom(path, flags);
  const [{ renderImage }, { imagesNamed }] = await Promise.all([
    import('../../plan/render.js'),
    import('../../plan/select.js'),
  ]);
  const declared = plan.pipeline.images.map((declaration) => declaration.name);
  const images = imagesNamed(
    plan,
    name === undefined ? declared.filter((one) => !flags.only || flags.only.includes(one)) : [name],
  );
  const [image, other] = images;
  if (!image || other) {
    const names = images.slice(0, 12).map((one) => one.name);
    throw inputError('say which image to render', undefined, `name one of: ${names.join(', ')}`);
  }
  streams.out.write(renderImage(image));
}
