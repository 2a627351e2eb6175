import { expect, test } from 'vitest';
import { commitAll, git } from '../support/git.js';
import { machineWith } from '../support/machine.js';
import { startRegistry } from '../support/registry.js';

test('a pull request and a release publish their own tags, on the parent of their commit', async () => {
  const registry = await startRegistry();
  const machine = machineWith({
    'ZPipeline.yaml': `
      defaults:
        context: \${image.name}
        tags:
          - {name: "${registry.host}/\${image.name}:\${git.major}.\${git.minor}", when: release}
          - {name: "${registry.host}/\${image.name}:edge", when: default-branch}
          - {name: "${registry.host}/\${image.name}:pr-\${git.pr}", when: pull-request}
      images: {base: , app: }
    `,
    'base/Dockerfile': 'FROM scratch\nCOPY file /\n',
    'base/file': 'new',
    'app/Dockerfile': `FROM ${registry.host}/base:edge\nLABEL app=1\n`,
  });
  git(commitAll(machine.folder), 'checkout', '--detach');
  for (const GITHUB_REF of ['refs/pull/7/merge', 'refs/tags/v1.4.0']) {
    machine.env.GITHUB_REF = GITHUB_REF;
    await machine.build('--push');
  }
  expect(await registry.tags('app')).toEqual(['1.4', 'pr-7']);
  const [base, app] = await Promise.all(
    ['base', 'app'].map((name) => registry.manifest(name, '1.4')),
  );
  expect(app.layers[0].digest).toBe(base.layers[0].digest);
});
