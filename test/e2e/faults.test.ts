import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { findProgram } from '../../src/process/programs.js';
import { allProcesses, readProc } from '../../src/process/table.js';
import { busybox, command, machineWith, printed } from '../support/machine.js';

const running = (text) =>
  allProcesses().filter(({ pid }) => readProc(`${pid}/cmdline`).includes(text));

const chain = {
  'ZPipeline.yaml':
    'images:\n  base: {file: Base, tags: [base]}\n  app: {tags: [app], test: "true"}\n',
  Base: `FROM ${busybox}\nCOPY f /\nRUN cp /f /g\n`,
  Dockerfile: 'FROM base\nRUN cp /g /h\n',
  f: '0',
};

/** Puts a script in buildah's place, which runs `lines` and then the real one. */
function wrapBuildah(machine, lines) {
  machine.write({
    '../bin/buildah': `#!/bin/sh\n${lines}\nexec ${findProgram('buildah', process.env)} "$@"\n`,
  });
  chmodSync(machine.path('../bin/buildah'), 0o755);
  machine.env.PATH = `${machine.path('../bin')}:${machine.env.PATH}`;
}

test.each([
  ['SIGINT', 130, []],
  ['SIGTERM', 143, ['-o', 'isolation=chroot']],
])('%s leaves no process, working container or late tag', async (signal, status, args) => {
  const marker = `30.${process.pid}${status}`;
  const machine = machineWith({
    Dockerfile: `FROM ${busybox}\nRUN trap '' INT TERM; sleep ${marker} & echo ready; sleep ${marker}\n`,
  });
  await machine.buildah('from', '--name=bystander', busybox);
  const child = machine.zpipe('build', '-t', 'app', '--report=../report.json', ...args);
  await printed(child, '| ready');
  child.kill(signal);
  expect((await child).exitCode).toBe(status);
  expect([...running(marker), ...running(machine.home)]).toEqual([]);
  expect(await machine.containers()).toEqual(['bystander']);
  expect(await machine.images()).toHaveLength(1);
  expect(readdirSync(machine.env.TMPDIR)).toEqual([]);
  expect(JSON.parse(readFileSync(machine.path('../report.json'))).images.project.status).toBe(
    'cancelled',
  );
});

test("after SIGKILL, the next run clears zpipe's leftovers and nothing else", async () => {
  const marker = `31.${process.pid}`;
  const machine = machineWith({ Dockerfile: `FROM ${busybox}\nRUN echo ready; sleep ${marker}\n` });
  await machine.buildah('from', '--name=bystander', busybox);
  const child = machine.zpipe('build', '-t', 'app');
  await printed(child, '| ready');
  child.kill('SIGKILL');
  await child;
  expect(await machine.containers()).toHaveLength(2);

  machine.write({ Dockerfile: `FROM ${busybox}\nRUN echo fine > /f\n` });
  await machine.build('-t', 'app');
  expect(running(marker)).toEqual([]);
  expect(await machine.containers()).toEqual(['bystander']);
  expect(readdirSync(path.join(machine.env.ZPIPE_CACHE_DIR, 'v1/runs'))).toEqual([]);
});

test('wherever a run is killed, with its buildah or without, the next one is right', async () => {
  const machine = machineWith(chain);
  const { totalTimeMs } = (await machine.build()).report;
  const kills = fc.sample(
    fc.record({ at: fc.integer({ min: 5, max: 90 }), withChildren: fc.boolean() }),
    {
      numRuns: Number(process.env.ROUNDS ?? 4),
      unbiased: true,
    },
  );
  for (const [round, { at, withChildren }] of kills.entries()) {
    machine.write({ f: `killed ${round}` });
    const child = machine.zpipe('build');
    await sleep((totalTimeMs * at) / 100);
    const children = allProcesses().filter(({ parent }) => withChildren && parent === child.pid);
    child.kill('SIGKILL');
    await machine.exec('kill', ['-9', '--', ...children.map(({ pid }) => `-${pid}`)]);
    await child;
    const text = round % 2 ? `killed ${round}` : `edited ${round}`;
    machine.write({ f: text });
    await machine.build();
    expect(await machine.read('app', '/h')).toBe(text);
    expect(await machine.containers()).toEqual([]);
  }
});

test('a damaged or deleted cache costs only time', async () => {
  const machine = machineWith({ ...chain, Dockerfile: 'FROM base\nENV A=1\n' });
  const cache = machine.env.ZPIPE_CACHE_DIR;
  const damage = () => {
    for (const entry of readdirSync(cache, { recursive: true, withFileTypes: true }).filter((one) =>
      one.isFile(),
    )) {
      const file = path.join(entry.parentPath, entry.name);
      writeFileSync(file, readFileSync(file, 'latin1').replace(/[0-9a-f](?="|$)/g, '0'));
    }
  };
  await machine.build();
  for (const [round, harm] of [damage, () => rmSync(cache, { recursive: true })].entries()) {
    harm();
    machine.write({ f: `round ${round}` });
    await machine.build();
    expect(await machine.read('app', '/g')).toBe(`round ${round}`);
  }
  expect((await machine.build()).statuses).toEqual({ base: 'cached', app: 'cached' });
});

test('a full disk is named, and the next run is right', async () => {
  const machine = machineWith({
    Dockerfile: `FROM ${busybox}\nRUN head -c 9000000 /dev/urandom > /big\n`,
  });
  // In a mount namespace of its own, the store is a small tmpfs, which then grows.
  const script = `
    store=$1; shift
    cp -a "$store" "$store.copy" && mount -t tmpfs -o size=14m full "$store" && cp -a "$store.copy/." "$store" || exit 99
    "$@"; echo "status $?"
    mount -o remount,size=200m "$store"
    "$@"; echo "status $?"
    echo "containers: $(buildah containers -q)."`;
  const unshare = process.getuid() === 0 ? ['unshare', '--mount'] : ['buildah', 'unshare'];
  const { all } = await machine.exec(unshare[0], [
    unshare[1],
    'sh',
    '-c',
    script,
    'sh',
    path.join(machine.home, 'store'),
    process.execPath,
    command,
    'build',
  ]);
  expect(all).toMatch(/the disk is full.*status 3.*built in.*status 0\ncontainers: \.$/s);
});

test('two runs at once both finish, and build each step once', async () => {
  const machine = machineWith(chain);
  const runs = await Promise.all([machine.build(), machine.build()]);
  expect(runs[0].images.app.id).toBe(runs[1].images.app.id);
  expect(runs.flatMap(({ stderr }) => stderr.match(/\] RUN .*/g) ?? []).sort()).toEqual([
    '] RUN cp /f /g',
    '] RUN cp /g /h',
  ]);
});

test('"layer not known" is tried again, and no other error is', async () => {
  const machine = machineWith({
    Dockerfile: 'FROM scratch\nCOPY f /\n',
    f: '1',
    '../faults': 'layer not known\nlayer not known\n',
  });
  const faults = machine.path('../faults');
  wrapBuildah(
    machine,
    `if [ $1 = pull ] && read -r fault < ${faults}; then sed -i 1d ${faults}; echo "Error: $fault" >&2; exit 125; fi`,
  );
  await machine.build('-t', 'app');
  expect(await machine.read('app', '/f')).toBe('1');
  machine.write({ f: '2', '../faults': 'something else\n' });
  expect((await machine.attempt()).stderr).toContain(
    'failed: cannot store the image: something else',
  );
});

test('a RUN that buildah failed to start is tried once more', async () => {
  const machine = machineWith({
    Dockerfile: `FROM ${busybox}\nRUN echo ran >> /marked\n`,
    '../faults': '1\n',
  });
  const faults = machine.path('../faults');
  const fault = 'Close_Fd sealing memfd copy: Device or resource busy';
  wrapBuildah(
    machine,
    `case "$*" in run*/marked*) if [ -s ${faults} ]; then sed -i 1d ${faults}; echo "${fault}" >&2; exit 1; fi;; esac`,
  );
  expect((await machine.build('-t', 'app')).stderr).toContain(fault);
  expect(await machine.read('app', '/marked')).toBe('ran\n');
  machine.write({ '../faults': '1\n2\n' });
  expect((await machine.attempt('--no-cache')).exitCode).toBe(1);
});

test('falls back to a chroot and says so, unless an isolation was asked for', async () => {
  const machine = machineWith({ Dockerfile: `FROM ${busybox}\nRUN echo ran > /f\n` });
  delete machine.env.BUILDAH_ISOLATION;
  wrapBuildah(
    machine,
    'case "$1 $*" in *=chroot*) ;; run*) echo "cgroups are broken" >&2; exit 1;; esac',
  );
  expect((await machine.build('-t', 'app')).stderr).toContain(
    'commands run in a chroot, which isolates less than a container: cgroups are broken',
  );
  expect(await machine.read('app', '/f')).toBe('ran\n');
  expect((await machine.attempt('--no-cache', '-o', 'isolation=oci')).exitCode).toBe(3);
});

test('without buildah, planning works, and a build and the doctor say what to install', async () => {
  const machine = machineWith(chain);
  machine.env.PATH = '/nonexistent';
  expect((await machine.zpipe('plan')).exitCode).toBe(0);
  expect(await machine.attempt()).toMatchObject({
    exitCode: 3,
    stderr: expect.stringContaining('buildah is not installed'),
  });
  expect(await machine.zpipe('doctor')).toMatchObject({
    exitCode: 3,
    stdout: expect.stringContaining('install buildah runc'),
  });
});

test('a closed pipe ends it quietly', async () => {
  const machine = machineWith({ Dockerfile: `FROM ${busybox}\nRUN yes\n` });
  const script = '"$@" build --progress=json | head -n 5 >/dev/null; "$@" plan | true';
  expect((await machine.exec('sh', ['-c', script, 'sh', process.execPath, command])).all).toBe('');
  expect(await machine.containers()).toEqual([]);
});

test("users' text stays text: in flags, file names and the terminal", async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      images:
        ../../../../escape: {file: --file, context: -c, build_args: {--rm: --all}}
        --all: {file: --file, context: -c, test: [[--help]]}
    `,
    '--file': `FROM ${busybox}\nCOPY ./-f /\nRUN printf 'a\\033]0;title\\007\\033[2Jb\\n'\n`,
    '-c/-f': 'x',
  });
  const { statuses, stderr, images } = await machine.attempt('--keep-going');
  expect(statuses).toEqual({ '../../../../escape': 'built', '--all': 'failed' });
  expect(images['--all'].error.output.join()).not.toContain('Usage');
  expect(stderr).toMatch(/\| ab$/m);
  expect(stderr).not.toContain('\x1b');
  expect(existsSync(path.join(machine.home, 'escape.log'))).toBe(false);
  expect(
    readdirSync(path.dirname(images['--all'].error.log)).every((name) =>
      /^\w[\w-]*\.log$/.test(name),
    ),
  ).toBe(true);
});
