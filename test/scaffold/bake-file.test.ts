import { chmodSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { imported, init } from './scaffolding.js';

const files = {
  'docker-bake.hcl': `
    variable "TAG" { default = "dev" }
    variable "MODE" { default = "slow" }
    # target "gone" {}
    group "default" { targets = ["web"] }
    target "common" { args = { FAST = MODE == "fast" ? "1" : "0" } }
    target "web" {
      inherits = ["common"]
      tags = ["web:\${TAG}"]
    }
    target "docs" { tags = ["web:\${TAG}", "docs"] }
  `,
  Dockerfile: 'FROM scratch',
};

/** Answers as `docker buildx bake --print` does for the file above. */
const printer = `
  const { TAG = 'dev', MODE = 'slow' } = process.env;
  const names = process.argv.slice(process.argv.indexOf('--') + 1);
  const args = { FAST: MODE === 'fast' ? '1' : '0' };
  const known = {
    common: { args },
    docs: { tags: ['web:' + TAG, 'docs'] },
    web: { args, tags: ['web:' + TAG] },
    'zpipe-variables': { args: { TAG: JSON.stringify(TAG), MODE: JSON.stringify(MODE) } },
  };
  const targets = names.map((name) => (name === 'default' ? 'web' : name));
  if (targets.some((name) => !known[name])) process.exit(1);
  const target = Object.fromEntries(Object.entries(known).filter(([name]) => targets.includes(name)));
  console.log(JSON.stringify({ group: { default: { targets } }, target }));
`;

function pathWithDocker(program) {
  const folder = folderWith({ docker: `#!${process.execPath}\n${program}` });
  chmodSync(path.join(folder, 'docker'), 0o755);
  return folder;
}

test('HCL is read through bake, and a variable that is only put in stays one', async () => {
  const env = { PATH: pathWithDocker(printer), TAG: '1.4', MODE: 'fast' };
  const { vars, images, leftOut, plan } = await imported(files, env);
  expect(vars).toEqual({ TAG: '${env.TAG:-dev}' });
  const places = { context: '.', file: 'Dockerfile' };
  expect(images).toEqual({
    web: { ...places, tags: ['web:${TAG}'], groups: ['default'], build_args: { FAST: '0' } },
    docs: { ...places, tags: ['docs'] },
  });
  expect(plan.images.get('web').options.tags).toEqual(['web:1.4']);
  expect(leftOut).toEqual(["bake's variable MODE", 'the tag "web:${TAG}" of "docs"']);
}, 60_000);

test("bake's own complaint is passed on", async () => {
  const PATH = pathWithDocker('console.error("ERROR: no such function"); process.exit(1)');
  await expect(imported(files, { PATH })).rejects.toThrow('ERROR: no such function');
});

test('without bake, init says so and guesses', async () => {
  const { images, warnings } = await init(files);
  expect(Object.keys(images)).toEqual(['shop']);
  expect(warnings).toEqual([expect.stringMatching(/did not use .* needs docker buildx/)]);
});
