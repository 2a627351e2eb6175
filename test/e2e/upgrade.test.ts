// The first release is built from git's history, and writes the state and the cache that are read here.
import { execFileSync, spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../support/files.js';
import { busybox, machineWith, repository } from '../support/machine.js';
import { startRegistry } from '../support/registry.js';

const release = '520e9f2';

function buildRelease() {
  if (spawnSync('git', ['cat-file', '-e', release], { cwd: repository }).status !== 0) {
    throw new Error(`This test needs the commit ${release}. \`git fetch --unshallow\` gets it.`);
  }
  if (spawnSync('skopeo', ['--version']).status !== 0) {
    throw new Error(`${release} needs skopeo. \`scripts/setup --tests\` installs it.`);
  }
  const folder = folderWith();
  execFileSync('sh', ['-c', `git archive ${release} | tar -xC "$0"`, folder], { cwd: repository });
  symlinkSync(path.join(repository, 'node_modules'), path.join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.js', '--no-types'], { cwd: folder });
  return path.join(folder, 'dist/zpipe.js');
}

test('what the first release built stays cached with its digest, unless it may be wrong', async () => {
  const registry = await startRegistry();
  const { host } = registry;
  const machine = machineWith({
    'ZPipeline.yaml': `
      defaults: {isolation: chroot}
      cache: {registry: "${host}/cache"}
      images:
        base: {file: Base, tags: [base], labels: {a: b}}
        app: {tags: ["${host}/app:\${TAG:-1}"], test: echo ran test}
        shell: {file: Shell}
        inherits: {file: Inherits, tags: [inherits]}
    `,
    Base: `FROM ${host}/busybox\nENV A=1\nWORKDIR /w\nCOPY lock .\nRUN cat /proc/sys/kernel/random/uuid > deps\n`,
    Dockerfile:
      'FROM base AS build\nARG V=1\nRUN echo ran build; echo $V > v\nFROM base\nCOPY --from=build /w/v /\nCOPY src /\nEXPOSE 80\nUSER app\nCMD ["true"]\n',
    Shell: 'FROM scratch\nSHELL ["/bin/ash", "-ec"]\nCMD x\n',
    Inherits: 'FROM scratch AS a\nARG X=1\nFROM a\nCOPY lock /lock$X\n',
    lock: '1',
    src: 'old',
  });
  await machine.buildah('push', '-q', '--tls-verify=false', busybox, `docker://${host}/busybox`);
  const old = buildRelease();
  const buildWithOld = async () => {
    const { exitCode, all } = await machine.exec(process.execPath, [
      old,
      'build',
      '--push',
      '--report=../old.json',
    ]);
    expect(exitCode, all).toBe(0);
    return JSON.parse(execFileSync('cat', [machine.path('../old.json')])).images;
  };
  const superseded = (await buildWithOld()).app.id;
  machine.write({ src: 'new' });
  const before = await buildWithOld();
  const { digest } = await registry.manifest('app', '1');

  const expectKept = async (upgraded, tag, ...args) => {
    const { statuses, images, stderr } = await upgraded.build(
      '--push',
      `--set=TAG=${tag}`,
      ...args,
    );
    expect(statuses).toEqual({ base: 'cached', app: 'cached', shell: 'built', inherits: 'built' });
    expect([images.base.id, images.app.id]).toEqual([before.base.id, before.app.id]);
    expect(stderr).not.toContain('| ran');
    expect((await registry.manifest('app', tag)).digest).toBe(digest);
    expect((await upgraded.config(images.shell.id)).Cmd).toEqual(['/bin/ash', '-ec', 'x']);
    expect(await upgraded.within('inherits', 'ls')).toBe('lock1\n');
  };
  await expectKept(
    machineWith({}, { folder: machine.folder, isEmpty: true }),
    '2',
    '-o',
    'cache.read_only=true',
  );

  // From the store alone, and into a registry that has never seen the image.
  const other = await startRegistry();
  machine.write({
    'ZPipeline.yaml': execFileSync('grep', ['-v', 'cache:', machine.path('ZPipeline.yaml')]),
  });
  await expectKept(machine, '3', '-o', `app:tags+=${other.host}/app`);
  expect((await other.manifest('app', 'latest')).digest).toBe(digest);

  machine.write({ src: 'newer' });
  const edited = await machine.build();
  expect(edited.images.app.reason).toBe('src changed');
  expect(edited.stderr).not.toContain('| ran build');
  expect((await machine.zpipe('prune')).stdout).toContain(`image ${superseded.slice(0, 12)}`);
  expect((await machine.build()).statuses).toMatchObject({ base: 'cached', app: 'cached' });
  expect(await machine.within(edited.images.app.id, 'cat v src')).toBe('1\nnewer');
});
