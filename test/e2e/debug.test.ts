import { expect, test } from 'vitest';
import { PipelineExecutor } from '../../src/index.js';
import { busybox, machineWith } from '../support/machine.js';
import { terminalIn } from '../support/terminal.js';

const step = 'echo "$TOKEN" | wc -c > /cache/seen; echo "ran for $(id -un)"; exit 7';

test('the command that a failure names opens its step, and nothing done there is kept', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      vars: {FLAVOUR: plain}
      profiles: {ci: {vars: {FLAVOUR: ci}}}
      images:
        api: {build_args: {FLAVOUR: "\${FLAVOUR}"}, secrets: [{id: key, src: key}]}`,
    Dockerfile: `FROM ${busybox} AS made
RUN echo made > /made
FROM ${busybox}
ARG TOKEN FLAVOUR
WORKDIR /app
COPY a.txt .
USER app
RUN --mount=from=made,target=/m --mount=type=cache,target=/cache,mode=0777 --mount=type=secret,id=key,env=KEY ${step}
`,
    'a.txt': 'before\n',
    key: 'sesame',
  });
  const flags = ['--profile', 'ci', '--build-arg', 'TOKEN=not for disk'];
  const failed = await machine.attempt(...flags);
  const named = `zpipe debug api --profile ci --build-arg 'TOKEN=not for disk'`;
  expect(failed.stderr.split('\n').at(-1)).toBe(`  a shell there: ${named}`);
  expect(failed.images.api.error.debug).toBe('zpipe debug api');
  const images = await machine.images();

  const bare = await machine.zpipe('debug');
  expect([bare.exitCode, bare.stderr]).toEqual([2, expect.stringContaining("repeat the build's")]);

  machine.write({ 'a.txt': 'after\n' });
  const terminal = terminalIn(machine.folder, machine.env);
  terminal.enter(`${named}; echo "status $?"`);
  await terminal.shows(/a shell right before Dockerfile:8.*^\/app \$/ms);
  terminal.enter('echo $(id -un) $FLAVOUR $TOKEN $KEY $(cat a.txt /m/made /cache/seen)');
  await terminal.shows(/^app ci not for disk sesame before made 13$/m);
  terminal.enter('touch /cache/junk /tmp/junk; /run/zpipe/retry; echo "again $?"');
  await terminal.shows(/^ran for app\nagain 7$/m);
  terminal.enter('head -1 $HISTFILE | cut -c1-13; exit 5');
  await terminal.shows(/^echo "\$TOKEN"\n(subprocess exited.*\n)?status 5$/m);

  const left = await machine.zpipe('debug', ...flags, '--', 'ls', '/cache/seen', '/cache/junk');
  expect(left).toMatchObject({ exitCode: 1, stdout: '/cache/seen' });
  expect(left.stderr).toBe('ls: /cache/junk: No such file or directory');
  expect(await machine.containers()).toEqual([]);
  expect(await machine.images()).toEqual(images);
  const stored = await machine.exec('grep', ['-rl', 'not for disk', machine.env.ZPIPE_CACHE_DIR]);
  expect(stored.stdout).toBe('');
});

test('--debug opens a failed test, a stage without a shell says so, and failures start first', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      jobs: 1
      defaults: {isolation: chroot}
      images:
        fine: {file: Fine}
        tested: {test: ["echo first > /tmp/left", "test -e /wanted"]}
        bare: {file: Bare}`,
    Fine: `FROM ${busybox}\nRUN true\n`,
    Dockerfile: `FROM ${busybox}\n`,
    Bare: `FROM scratch\nCOPY --from=${busybox} /bin/busybox /false\nRUN ["/false"]\n`,
  });
  const terminal = terminalIn(machine.folder, machine.env);
  terminal.enter('zpipe build --debug --only tested; echo "status $?"');
  await terminal.shows(/a shell right before test: test -e \/wanted.*^~ #/ms);
  terminal.enter('cat /tmp/left; exit 0');
  await terminal.shows(/^first\nstatus 1$/m);

  const { statuses } = await machine.attempt('--only', 'fine,tested');
  expect(statuses).toEqual({ fine: 'cancelled', tested: 'failed' });

  await machine.attempt('--only', 'bare');
  const executor = new PipelineExecutor(machine.folder, { env: machine.env });
  await expect(executor.debug()).rejects.toThrow('"bare" has no shell where it failed');
  expect(await executor.debug('bare', { command: ['/false'] })).toBe(1);

  await machine.build('--only', 'tested', '-o', 'test=[]');
  await expect(executor.debug('tested')).rejects.toThrow('there is no failure of "tested"');
  expect(await machine.containers()).toEqual([]);
});
