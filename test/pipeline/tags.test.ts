import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { summaryOf } from '../../src/plan/summary.js';
import { planOf } from '../../src/planning/planning.js';
import { planAsText } from '../../src/ui/plan.js';
import { folderWith, writeFiles } from '../support/files.js';
import { commitAll, git } from '../support/git.js';
import { problemsOf, reported } from '../support/reading.js';

const everyKind = `
  images:
    app:
      tags:
        - "app:\${git.slug}"
        - {name: "app:\${git.version}", when: tag}
        - {name: "app:\${git.major}.\${git.minor}", when: release}
        - {name: "app:edge", when: default-branch}
        - {name: "app:pr-\${git.pr}", when: pull-request}
`;

function repository(pipeline = everyKind, files = {}) {
  return commitAll(
    folderWith({ 'ZPipeline.yaml': pipeline, Dockerfile: 'FROM scratch', ...files }),
  );
}

const plan = (folder, env = {}, options = {}) =>
  planOf(folder, { env: { XDG_CONFIG_HOME: folder, ...env }, ...options });

async function tagsIn(folder, env = {}) {
  const { images } = summaryOf(await plan(folder, env));
  return images.app.tags.map((tag) => tag.replace('app:', '')).join(' ');
}

describe('on a machine of your own', () => {
  test.each([
    [[], 'main edge'],
    [['v1.4.0'], 'main 1.4.0 1.4 edge'],
    [['v1.4.0-rc.1'], 'main 1.4.0-rc.1 edge'],
    [['1.4.0+k3s-1'], 'main 1.4.0_k3s-1 1.4 edge'],
    [['nightly'], 'main edge'],
    [['a', 'v1', 'v1.9.0', 'v1.10', 'v1.10.0', 'v1.10.0-rc.2'], 'main 1.10.0 1.10 edge'],
  ])('a commit of main with the git tags %j gets %s', async (tags, expected) => {
    const folder = repository();
    for (const tag of tags) git(folder, 'tag', '--annotate', '--message=release', tag);
    expect(await tagsIn(folder)).toBe(expected);
  });

  test('a branch and a git tag may share a name, and the tag may be checked out', async () => {
    const folder = repository();
    git(folder, 'checkout', '-b', 'v2.1');
    git(folder, 'tag', 'v2.1');
    expect(await tagsIn(folder)).toBe('v2.1 2.1');
    git(folder, 'checkout', '--detach');
    expect(await tagsIn(folder)).toBe('v2.1 2.1');
  });

  test("the default branch is the remote's, or else main or master", async () => {
    const folder = repository();
    git(folder, 'branch', '--move', 'master');
    expect(await tagsIn(folder)).toBe('master edge');
    git(folder, 'symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/remotes/origin/trunk');
    expect(await tagsIn(folder)).toBe('master');
    git(folder, 'checkout', '-b', 'trunk');
    expect(await tagsIn(folder)).toBe('trunk edge');
  });
});

describe('in a detached checkout of a commit that also has git tags', () => {
  const github = (ref, more = {}) => ({
    GITHUB_REF: ref,
    GITHUB_REF_NAME: ref.replace(/^refs\/\w+\//, ''),
    ...more,
  });
  const gitlab = (ref, more) => ({ CI_COMMIT_REF_NAME: ref, CI_DEFAULT_BRANCH: 'trunk', ...more });
  const fromFork = { GITHUB_HEAD_REF: 'trunk' };

  test.each([
    ['GitHub, a tag', github('refs/tags/v1.4.0'), 'v1.4.0 1.4.0 1.4'],
    ['GitHub, a tag named as the default branch', github('refs/tags/trunk'), 'trunk'],
    ['GitHub, the default branch', github('refs/heads/trunk'), 'trunk edge'],
    ['GitHub, another branch', github('refs/heads/main'), 'main'],
    ['GitHub, a pull request', github('refs/pull/7/merge', fromFork), 'trunk pr-7'],
    [
      'GitHub, for another commit',
      github('refs/tags/v1.4.0', { GITHUB_SHA: 'f'.repeat(40) }),
      'v1.4.0 9.0.0 9.0',
    ],
    [
      'GitLab, a tag',
      gitlab('v1.4.0-rc.1', { CI_COMMIT_TAG: 'v1.4.0-rc.1' }),
      'v1.4.0-rc.1 1.4.0-rc.1',
    ],
    ['GitLab, the default branch', gitlab('trunk', { CI_COMMIT_BRANCH: 'trunk' }), 'trunk edge'],
    ['GitLab, a merge request', gitlab('trunk', { CI_MERGE_REQUEST_IID: '7' }), 'trunk pr-7'],
  ])('%s', async (_, env, expected) => {
    const folder = repository(everyKind, {
      'event.json': '{"repository": {"default_branch": "trunk"}}',
    });
    git(folder, 'checkout', '--detach');
    git(folder, 'tag', 'v9.0.0');
    const sha = git(folder, 'rev-parse', 'HEAD');
    const GITHUB_EVENT_PATH = path.join(folder, 'event.json');
    expect(
      await tagsIn(folder, { GITHUB_EVENT_PATH, GITHUB_SHA: sha, CI_COMMIT_SHA: sha, ...env }),
    ).toBe(expected);
  });

  test('pull_request_target is a pull request, although its ref is the default branch', async () => {
    const folder = repository(everyKind, { 'event.json': '{"pull_request": {"number": 7}}' });
    const GITHUB_EVENT_PATH = path.join(folder, 'event.json');
    expect(await tagsIn(folder, github('refs/heads/main', { GITHUB_EVENT_PATH }))).toBe(
      'main pr-7',
    );
  });
});

test('the plan says why each other tag does not apply', async () => {
  const folder = repository();
  git(folder, 'checkout', '-b', 'next');
  git(folder, 'tag', 'v2.0.0-rc.1');
  const made = await plan(folder);
  expect(planAsText(made, (_, text) => text).split('\n')).toEqual([
    'wave 0',
    '  app  app:next, app:2.0.0-rc.1',
    '       not app:${git.major}.${git.minor} (when: release): the git tag "v2.0.0-rc.1" is a prerelease',
    '       not app:edge (when: default-branch): this is not a build of the default branch, "main"',
    '       not app:pr-${git.pr} (when: pull-request): this is not a pull request',
    '',
  ]);
  expect(summaryOf(made).images.app.skippedTags?.at(-1)).toEqual({
    name: 'app:pr-${git.pr}',
    when: 'pull-request',
    reason: 'this is not a pull request',
  });
});

test('a FROM names its parent on every branch, and a tag that applies comes first', async () => {
  const folder = repository(
    `
    images:
      base: {tags: [{name: "\${image.name}:edge", when: default-branch}, {name: "both", when: tag}]}
      tool: {tags: [{name: "both", when: default-branch}]}
      app: {file: app.Dockerfile}
      user: {file: user.Dockerfile}
    `,
    { 'app.Dockerfile': 'FROM base:edge', 'user.Dockerfile': 'FROM both' },
  );
  expect(summaryOf(await plan(folder)).images.user.dependsOn).toEqual(['tool']);
  git(folder, 'checkout', '-b', 'fix');
  const { images } = summaryOf(await plan(folder));
  expect([images.base.tags, images.app.dependsOn]).toEqual([[], ['base']]);
});

test('stronger scopes replace, add to and remove from the tags that do not apply', async () => {
  const folder = repository(
    'defaults: {tags: {name: "${image.name}:1", when: tag}}\nimages: {a: }',
  );
  const skipped = async (...overrides) =>
    summaryOf(await plan(folder, {}, { overrides })).images.a.skippedTags?.map(({ name }) => name);
  expect(await skipped('tags+={name: b, when: release}')).toEqual(['${image.name}:1', 'b']);
  expect(await skipped('tags=b')).toBeUndefined();
  expect(await skipped('tags-=a:1')).toBeUndefined();
});

test('a script gives tags conditions, and reads the version', async () => {
  const folder = repository('include: more.js', {
    'more.js': `export default (z) => {
      const app = z.image('app').tag({name: 'app:new', when: 'tag'}).tag({name: 'app:new', when: 'pull-request'});
      app.tag({name: 'app:pr-\${git.pr}', when: 'pull-request'}, 'app:v' + z.git.major);
      app.set('labels', {tags: app.get('tags')[0]});
    }`,
  });
  git(folder, 'tag', 'v3.1.0');
  expect((await plan(folder)).images.get('app').options).toMatchObject({
    tags: ['app:new', 'app:v3'],
    labels: { tags: 'app:new' },
  });
});

test('mistakes are told at their place, also in a tag that does not apply', async () => {
  const folder = repository(`
    images:
      a:
        tags:
          - {name: a, when: relaese}
          - {name: a, if: tag}
          - {when: tag}
          - "a:\${git.version}"
          - {name: "a:\${RELEASE:?}", when: release}
      b: {tags: [{name: x, when: tag}, same]}
      c: {tags: [{name: y, when: tag}, same]}
      d: {tags: [{name: UP, when: default-branch}]}
  `);
  expect(await reported(() => plan(folder))).toEqual([
    expect.stringMatching(/:4:25 "when" must be .* did you mean "release"/),
    expect.stringMatching(/:5:19 unknown key "if"/),
    expect.stringMatching(/:6:9 "name" is missing/),
    expect.stringMatching(/:7:12 undefined variable "git.version" .*"when: tag"/),
    expect.stringMatching(/:10:36 "b" and "c" both have the tag "same"/),
    expect.stringMatching(/:11:21 invalid tag "UP"/),
  ]);
});

test('without a repository, a warning says that no condition holds', async () => {
  expect(await problemsOf('defaults: {tags: [{name: a, when: tag}]}\nimages: {a: }')).toEqual([
    expect.stringContaining('warning: git finds no commit here'),
  ]);
});

test("a branch's slash is one error for all images, and names the cure", async () => {
  const folder = repository();
  git(folder, 'checkout', '-b', 'fix/it');
  for (const host of ['', 'localhost:5000/']) {
    const defaults = `defaults: {tags: ["${host}\${image.name}:\${git.branch}"]}`;
    writeFiles(folder, { 'ZPipeline.yaml': `${defaults}\nimages: {a: , b: , c: }` });
    expect(await reported(() => plan(folder))).toEqual([
      expect.stringMatching(/invalid tag ".*a:fix\/it" \| .*write \$\{git.slug\}$/),
    ]);
  }
});
