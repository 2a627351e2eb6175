import { chmodSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { singleImage } from '../../src/pipeline/open.js';
import { planOf } from '../../src/planning/planning.js';
import { unitsChangedSince } from '../../src/planning/since.js';
import { folderWith, writeFiles } from '../support/files.js';
import { commitAll, git } from '../support/git.js';

const project = {
  'ZPipeline.yaml': `
    vars: {LEVEL: 1}
    images:
      base: {context: base, tags: ["base:\${git.short}", base]}
      api: {context: api, build_args: {LEVEL: "\${LEVEL}"}}
      tool:
        file: tool.Dockerfile
        matrix: {name: [a, b]}
        build_args: {NAME: "\${matrix.name}"}
  `,
  'base/Dockerfile': 'FROM scratch\nCOPY base.txt /\n',
  'base/base.txt': 'base',
  'base/unread.txt': 'unread',
  'api/Dockerfile': 'FROM scratch AS unused\nFROM base\nCOPY src /src\n',
  'api/.dockerignore': '**/*.md\n',
  'api/src/one.js': 'one',
  'api/src/two.js': 'two',
  'api/src/notes.md': 'notes',
  'tool.Dockerfile': 'FROM scratch\nARG NAME\nCOPY tools/$NAME /\n',
  'tools/a/main': 'a',
  'tools/b/main': 'b',
  '.gitignore': '*.out\n',
  '.gitattributes': 'ZPipeline.yaml export-ignore\n',
};

const repositoryWith = (files) => commitAll(folderWith(files));

async function changedIn(target, { ref = 'main', warn, ...given } = {}) {
  const plan = await planOf(target, given);
  const units = await unitsChangedSince(plan, ref, (other) => planOf(other, given), warn);
  return units.map(({ image }) => image.name).sort();
}

function replace(folder, name, old, text) {
  writeFiles(folder, { [name]: readFileSync(path.join(folder, name), 'utf8').replace(old, text) });
}

describe('an edit', () => {
  const write = (files) => (folder) => writeFiles(folder, files);
  const edit = (name, old, text) => (folder) => replace(folder, name, old, text);
  test.each([
    ['nothing', write({}), []],
    ['a copied file of a parent', write({ 'base/base.txt': 'new' }), ['api', 'base']],
    ['a file that nothing copies', write({ 'base/unread.txt': 'new', README: '' }), []],
    ['a file that the ignore file leaves out', write({ 'api/src/notes.md': 'new' }), []],
    ['a new file', write({ 'api/src/new/three.js': '' }), ['api']],
    ['a deletion', write({ 'api/src/two.js': null }), ['api']],
    [
      'a move between images',
      write({ 'api/src/two.js': null, 'tools/b/two.js': 'two' }),
      ['api', 'tool-b'],
    ],
    ['a mode', (folder) => chmodSync(path.join(folder, 'tools/a/main'), 0o755), ['tool-a']],
    ['a copied file that git ignores', write({ 'tools/a/main.out': '' }), ['tool-a']],
    ['the ignore file, to some effect', write({ 'api/.dockerignore': null }), ['api']],
    ['the ignore file, to no effect', edit('api/.dockerignore', '\n', '\n*.tmp\n'), []],
    ['an instruction', edit('api/Dockerfile', '/src', '/app'), ['api']],
    ['a comment and an unused stage', edit('api/Dockerfile', '\n', '\n# why\nUSER 1\n'), []],
    ['a variable', edit('ZPipeline.yaml', 'LEVEL: 1', 'LEVEL: 2'), ['api']],
    ['a tag', edit('ZPipeline.yaml', 'api, ', 'api, tags: [api], '), ['api']],
    ['a cell that is gone', edit('ZPipeline.yaml', '[a, b]', '[b]'), []],
    ['a new image', edit('ZPipeline.yaml', 'images:', 'images:\n  new: {context: base}'), ['new']],
  ])('%s', async (what, change, expected) => {
    const folder = repositoryWith(project);
    git(folder, 'switch', '--create', 'topic');
    change(folder);
    expect(await changedIn(folder)).toEqual(expected);
    if (!/^a (new file|deletion|move|mode|variable)/.test(what)) return;
    expect(await changedIn(commitAll(folder))).toEqual(expected);
  });
});

test('compares with the merge base, and leaves the repository as it was', async () => {
  const folder = repositoryWith(project);
  git(folder, 'branch', 'topic');
  writeFiles(folder, { 'base/base.txt': 'main went on' });
  commitAll(folder);
  git(folder, 'switch', 'topic');
  writeFiles(folder, { 'tools/a/main': 'staged' });
  git(folder, 'add', '--all');
  expect(await changedIn(folder)).toEqual(['tool-a']);
  expect(git(folder, 'status', '--short', '--branch')).toBe('## topic\nM  tools/a/main');
});

test('the plan has the parents of what changed, and may be empty', async () => {
  const folder = repositoryWith(project);
  expect((await planOf(folder, { since: 'main' })).waves).toEqual([]);
  writeFiles(folder, { 'api/src/one.js': 'new', 'tools/a/main': 'new' });
  expect((await planOf(folder, { since: 'main', only: ['api'] })).waves).toEqual([
    ['base'],
    ['api'],
  ]);
});

test.each([
  ['a bind mount, whatever is ignored', 'FROM scratch\nRUN --mount=source=data,target=/d true'],
  ['a named context', 'FROM scratch\nCOPY --from=more file /'],
  ['a link', 'FROM scratch\nCOPY link /'],
  ['a glob', 'FROM scratch\nADD d*/fi?e /'],
  ["a variable of the base's", 'FROM other.example/base\nCOPY ${WHERE:-Dockerfile} /'],
  ['a variable made from one', 'FROM other.example/base\nENV A=${B}file\nCOPY Docker$A /'],
  ["a parent's ENV under an ARG without a value", 'FROM setter\nARG WHERE\nCOPY $WHERE /'],
  ["a parent's ONBUILD", 'FROM trigger'],
  ["a stage's ONBUILD", 'FROM scratch AS a\nONBUILD COPY data /\nFROM a'],
  ['a base that is named for its triggers', 'FROM other.example/node:onbuild'],
])('sees a file that is read through %s', async (what, Dockerfile) => {
  const folder = folderWith({
    'ZPipeline.yaml': `
      images:
        setter: {context: setter, tags: [setter]}
        trigger: {context: trigger, tags: [trigger]}
        app: {context: app, contexts: {more: app/data}}
    `,
    'setter/Dockerfile': 'FROM scratch\nENV WHERE=data',
    'trigger/Dockerfile': 'FROM scratch\nONBUILD COPY data /',
    'trigger/data': '',
    'app/Dockerfile': Dockerfile,
    'app/.dockerignore': what.includes('ignored') ? 'data' : '',
    'app/data/file': 'old',
  });
  symlinkSync('data/file', path.join(folder, 'app/link'));
  commitAll(folder);
  expect(await changedIn(folder)).toEqual([]);
  writeFiles(folder, { 'app/data/file': 'new' });
  expect(await changedIn(folder)).toEqual(['app']);
});

test('selects what git cannot vouch for', async () => {
  const outside = folderWith({ file: '' });
  const folder = repositoryWith({
    'ZPipeline.yaml': `
      images:
        outside: {file: a, context: "${outside}"}
        generated: {file: b}
        history: {file: c}
        plain: {file: d}
    `,
    a: 'FROM scratch\nCOPY file /',
    b: 'FROM scratch\nCOPY dist /',
    c: 'FROM scratch\nCOPY .git /',
    d: 'FROM scratch\nCOPY . /',
  });
  expect(await changedIn(folder)).toEqual(['generated', 'history', 'outside']);
});

test('follows a context that is a link to another folder now', async () => {
  const Dockerfile = 'FROM scratch\nCOPY file /';
  const folder = folderWith({
    'ZPipeline.yaml': 'images: {app: {context: current}}',
    ...{ 'v1/Dockerfile': Dockerfile, 'v1/file': '1', 'v2/Dockerfile': Dockerfile, 'v2/file': '2' },
  });
  symlinkSync('v1', path.join(folder, 'current'));
  commitAll(folder);
  expect(await changedIn(folder)).toEqual([]);
  rmSync(path.join(folder, 'current'));
  symlinkSync('v2', path.join(folder, 'current'));
  expect(await changedIn(folder)).toEqual(['app']);
});

test('looks into submodules', async () => {
  const library = repositoryWith({ Dockerfile: 'FROM scratch\nCOPY file /', file: 'old' });
  const folder = repositoryWith({
    'ZPipeline.yaml': 'images: {inside: {context: lib}, user: {}, other: {file: other}}',
    Dockerfile: 'FROM scratch\nCOPY lib /',
    other: 'FROM scratch\nCOPY other /',
  });
  git(folder, 'submodule', 'add', library, 'lib');
  commitAll(folder);
  expect(await changedIn(folder)).toEqual([]);
  writeFiles(folder, { 'lib/file': 'new' });
  // The submodule's old build file is not at hand, so nothing can be ruled out.
  expect(await changedIn(folder)).toEqual(['inside', 'other', 'user']);
  writeFiles(folder, { 'ZPipeline.yaml': 'images: {user: {}, other: {file: other}}' });
  commitAll(folder);
  expect(await changedIn(folder)).toEqual(['user']);
});

test('takes a pipeline below the root, one build file, and a file from the command line', async () => {
  const below = Object.entries(project).map(([name, text]) => [`sub dir/${name}`, text]);
  const root = repositoryWith(Object.fromEntries(below));
  const folder = path.join(root, 'sub dir');
  const overrides = [`api:file=${folder}/api/Dockerfile`];
  const single = singleImage(path.join(folder, 'base'), path.join(folder, 'base/Dockerfile'));
  expect(await changedIn(folder, { overrides })).toEqual([]);
  expect(await changedIn(single)).toEqual([]);
  replace(folder, 'api/Dockerfile', '/src', '/app');
  expect(await changedIn(folder, { overrides })).toEqual(['api']);
  writeFiles(folder, { 'base/base.txt': 'new' });
  expect(await changedIn(single)).toEqual(['base']);
});

test('selects everything, and says why, where there was no usable pipeline', async () => {
  const folder = repositoryWith({ ...project, 'ZPipeline.yaml': 'imgaes: {}' });
  writeFiles(folder, project);
  const warnings = [];
  expect(await changedIn(folder, { warn: (one) => warnings.push(one) })).toHaveLength(4);
  expect(warnings).toMatchObject([
    { message: expect.stringContaining('every image'), hint: expect.stringContaining('imgaes') },
  ]);
});

test('says what to do without a repository, a ref, or enough history', async () => {
  const files = { Dockerfile: 'FROM scratch' };
  await expect(changedIn(folderWith(files))).rejects.toThrow('--since needs a git checkout');
  const origin = repositoryWith(files);
  for (const ref of ['mian', '--all', ''])
    await expect(changedIn(origin, { ref })).rejects.toThrow(`git knows no commit "${ref}"`);

  git(origin, 'switch', '--create', 'topic');
  commitAll(origin);
  const clone = folderWith();
  git(clone, 'clone', '--depth=1', `file://${origin}`, '.');
  await expect(changedIn(clone, { ref: 'origin/main' })).rejects.toThrow(/no commit.*--unshallow/s);
  git(clone, 'fetch', '--depth=1', 'origin', 'main:main');
  await expect(changedIn(clone)).rejects.toThrow(/no commit in common.*fetch-depth: 0/s);
  git(clone, 'fetch', '--unshallow');
  expect(await changedIn(clone)).toEqual([]);
});

test('a tracked env file is compared, and an ignored one counts as the environment', async () => {
  const folder = repositoryWith({
    'ZPipeline.yaml': `
      env_file: [.env, shared.env]
      images:
        a: {env_args: [A]}
        b: {env_args: [B]}
        copier: {file: Copier}
    `,
    Dockerfile: 'FROM scratch',
    Copier: 'FROM scratch\nCOPY .env /',
    '.gitignore': '.env',
    '.env': 'A=1',
    'shared.env': 'B=1',
    'flag.env': 'A=2',
  });
  expect(await changedIn(folder)).toEqual(['copier']);
  writeFiles(folder, { 'shared.env': 'B=2', 'flag.env': 'A=3' });
  expect(await changedIn(folder)).toEqual(['b', 'copier']);
  const overrides = [`env_file=${path.join(folder, 'flag.env')}`];
  expect(await changedIn(folder, { overrides })).toEqual(['a', 'b', 'copier']);
});
