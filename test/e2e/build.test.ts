import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { busybox, machineWith } from '../support/machine.js';

const family = {
  'ZPipeline.yaml': `
    version: 1
    vars: {VERSION: 1.20}
    defaults:
      build_args: {GREETING: hello}
    images:
      api:
        context: api
        tags: ["team/api:\${VERSION}"]
        build_args: {VERSION: "\${VERSION}"}
      worker:
        context: worker
        tags: [worker]
      base:
        file: base.Dockerfile
        tags: [base:1]
  `,
  'base.Dockerfile': `FROM ${busybox}\nARG GREETING\nRUN echo $GREETING > /greeting\nWORKDIR /app\n`,
  'api/Dockerfile': `
    ARG BASE=base:1
    FROM $BASE
    ARG VERSION
    COPY server.txt .
    RUN echo $VERSION > version
    USER app
    CMD ["cat", "version"]
  `,
  'api/server.txt': 'server\n',
  'worker/ZImagefile': `
    stages:
      make:
        base: localhost/base:1
        workdir: /src
        steps:
          - run: |
              # a comment
              echo "$MODE" > out
            env: {MODE: "it's fast"}
      final:
        base: ${busybox}
        steps:
          - copy: out
            from: make
            to: /out
    healthcheck: {cmd: [test, -f, /out], interval: 30s}
    expose: [8080, 53/udp]
  `,
};

test('builds Dockerfiles and ZImagefiles on their parents, and then finds them all cached', async () => {
  const machine = machineWith(family);
  const first = await machine.build();
  expect(first.statuses).toEqual({ base: 'built', api: 'built', worker: 'built' });
  expect(first.stderr).toMatch(/^api +\[2\/4\] RUN echo \$VERSION > version$/m);
  expect(first.stdout).toMatch(/^api +built in \d+(\.\d)?s +not built before$/m);
  expect(first.report.criticalPath[0]).toBe('base');

  expect(await machine.within('team/api:1.20', 'cat greeting app/version app/server.txt')).toBe(
    'hello\n1.20\nserver\n',
  );
  expect(await machine.config('team/api:1.20')).toMatchObject({
    User: 'app',
    WorkingDir: '/app',
    Cmd: ['cat', 'version'],
  });
  expect(await machine.read('worker', '/out')).toBe("it's fast\n");
  const worker = await machine.config('worker');
  expect(worker.Healthcheck).toEqual({ Test: ['CMD', 'test', '-f', '/out'], Interval: 30e9 });
  expect(Object.keys(worker.ExposedPorts)).toEqual(['53/udp', '8080/tcp']);
  expect(worker.Env).toEqual(['PATH=/bin']);
  expect(await machine.containers()).toEqual([]);

  const second = await machine.build();
  expect(second.stdout).toMatch(/^base +cached\n/);
  expect(second.stderr).toBe('');
  expect(second.images.api).toMatchObject({ status: 'cached', id: first.images.api.id });
});

test.each([['linux/amd64'], ['linux/amd64', 'linux/arm64']])(
  'images that turn out to be the same all get their tags: %s',
  async (...platforms) => {
    const names = Array.from({ length: 12 }, (_, at) => `twin${at}`);
    const images = Object.fromEntries(
      names.map((name) => [name, { file: 'Dockerfile', tags: name, platforms }]),
    );
    const machine = machineWith({
      'ZPipeline.yaml': JSON.stringify({ images }),
      Dockerfile: 'FROM scratch\nCOPY f /\n',
    });
    for (const f of ['1', '2']) {
      machine.write({ f });
      const { id } = (await machine.build()).images.twin0;
      const stored = (await machine.images()).find((image) => image.id === id);
      expect(stored.names).toEqual(
        expect.arrayContaining(names.map((name) => `localhost/${name}:latest`)),
      );
    }
  },
);

test("a failure names the user's line, shows the last output, and blocks what depends on it", async () => {
  const machine = machineWith({
    'ZPipeline.yaml': 'images:\n  bad: {tags: [bad]}\n  child: {file: child}\n',
    ZImagefile: `base: ${busybox}\nsteps:\n  - run: echo fine\n  - run: echo it broke; exit 7\n`,
    child: 'FROM bad\n',
  });
  const { exitCode, stdout, stderr, images } = await machine.attempt();
  expect(exitCode).toBe(1);
  expect(stdout).toContain('ZImagefile:4  run: echo it broke; exit 7  (exit 7)');
  expect(images.child).toMatchObject({ status: 'blocked', reason: 'needs bad' });
  expect(images.bad.error).toMatchObject({ status: 7, output: ['it broke'] });
  expect(stderr.trimEnd().split('\n').slice(-2)).toEqual([
    `  full log: ${images.bad.error.log}`,
    expect.stringMatching(/^ {2}a shell there: zpipe debug bad/),
  ]);
  expect(readFileSync(images.bad.error.log, 'utf8')).toMatch(/^fine$.*^it broke$/ms);
  expect(await machine.containers()).toEqual([]);
});

test("a path that is also the name of a pipeline's image points to --only", async () => {
  const machine = machineWith({
    'ZPipeline.yaml': 'images: {api: {context: api}, web: {context: api}}',
    'api/Dockerfile': 'FROM scratch',
  });
  expect((await machine.build('api')).stderr).toContain('--only api');
  expect((await machine.build('./api')).stderr).not.toContain('--only');
  expect(await machine.attempt('web')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('--only web'),
  });
});

test('a missing source, or a Windows image, ends the run before any step of any image', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': 'images:\n  base: {file: Base, tags: [base]}\n  app: {}\n',
    Base: `FROM ${busybox}\nRUN echo ran\n`,
    Dockerfile: 'FROM base\nCOPY sever.js /\n',
    'server.js': '',
  });
  const missing = await machine.attempt();
  expect(missing.exitCode).toBe(2);
  expect(missing.stderr).toMatch(/"sever.js" is not in the context.*Dockerfile:2:6.*server\.js/s);
  const windows = await machine.attempt('-o', 'app:os=windows');
  expect(windows.exitCode).toBe(2);
  expect(windows.stderr).toContain('"app" is a Windows image');
  expect(await machine.images()).toHaveLength(1);
});
