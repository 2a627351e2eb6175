import path from 'node:path';
import { printDockerfile } from '../../src/dockerfile/print.js';
import { planOf } from '../../src/planning/planning.js';
import { folderWith } from '../support/files.js';

/** Plans a folder with these files, and gives its one image and its Dockerfile as `text`. */
export async function recipeOf(files, ...overrides) {
  const contents = Object.entries(files).map(([name, content]) => [
    `app/${name}`,
    typeof content === 'string' ? content : JSON.stringify(content),
  ]);
  const folder = path.join(folderWith(Object.fromEntries(contents)), 'app');
  const { images, warnings } = await planOf(folder, { overrides });
  const [image] = images.values();
  const { dockerfile, runtime } = image.recipe;
  const commands = dockerfile.stages.at(-1).instructions.filter(({ keyword }) => keyword === 'CMD');
  return {
    ...{ image, runtime, folder, warnings: warnings.map(({ message }) => message) },
    text: printDockerfile(dockerfile),
    command: commands.at(-1)?.exec,
  };
}

/** The lines of a Dockerfile that come before the whole source is copied. */
export function beforeSource(text) {
  return text.slice(0, text.search(/^COPY (--chown=\S+ )?\. /m));
}
