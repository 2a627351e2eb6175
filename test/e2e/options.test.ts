import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, inject, test } from 'vitest';
import { busybox, machineWith } from '../support/machine.js';
import { expectSameImage } from '../support/plain.js';

test('options that shape a build take effect', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      images:
        app:
          tags: [app]
          extra_hosts: ["db:127.0.0.9"]
          ulimits: [nofile=333:444]
          shm_size: 3m
          ssh: deploy=key
          squash: true
          format: oci
          annotations: {note: "a, b"}
    `,
    Dockerfile: `
      FROM ${busybox}
      HEALTHCHECK CMD true
      RUN --mount=type=ssh,id=deploy (grep -w db /etc/hosts; ulimit -n; grep -o size=3072k /proc/mounts; test -S $SSH_AUTH_SOCK && echo agent) > /seen
    `,
  });
  execFileSync('openssl', ['genrsa', '-traditional', '-out', machine.path('key'), '2048']);
  const { stderr } = await machine.build();
  expect(stderr).toContain('warning: the format "oci" drops HEALTHCHECK');
  const seen = await machine.read('app', '/seen');
  expect(seen).toMatch(/^127.0.0.9\s+db\n333\n(size=3072k\n)?agent\n$/);
  if (await machine.usesChroot()) expect(stderr).toContain('"shm_size" has no effect in a chroot');
  else expect(seen).toContain('size=3072k');
  const manifest = JSON.parse(
    await machine.buildah('inspect', '--type=image', '--format={{.Manifest}}', 'app'),
  );
  expect(manifest.layers).toHaveLength(1);
  expect(manifest.annotations.note).toBe('a, b');
});

test('a network of none takes effect, or is refused in a chroot', async () => {
  const machine = machineWith({
    Dockerfile: `FROM ${busybox}\nRUN --network=none readlink /proc/self/ns/net > /net\n`,
  });
  const refused = await machine.attempt('-o', 'isolation=chroot');
  expect(refused.exitCode).toBe(3);
  expect(refused.stderr).toContain("a chroot has only the host's");
  const { exitCode } = await machine.attempt('-t', 'app');
  expect(exitCode).toBe((await machine.usesChroot()) ? 3 : 0);
  const own = execFileSync('readlink', ['/proc/self/ns/net'], { encoding: 'utf8' });
  if (exitCode === 0) expect(await machine.read('app', '/net')).not.toBe(own);
});

test('two images share a cache mount, one at a time, and it stays out of both', async () => {
  const step = (name) =>
    `FROM ${busybox}\nRUN mkdir /cache/lock && sleep .5 && echo ${name} >> /cache/log && rmdir /cache/lock && cp /cache/log /seen\n`;
  const machine = machineWith({
    'ZPipeline.yaml':
      'defaults: {cache_mounts: /cache}\nimages:\n  a: {file: A, tags: [a]}\n  b: {file: B, tags: [b]}\n',
    A: step('a'),
    B: step('b'),
  });
  await machine.build();
  const seen = [await machine.read('a', '/seen'), await machine.read('b', '/seen')];
  expect(seen.map(({ length }) => length).sort()).toEqual([2, 4]);
  expect(await machine.within('a', 'find . -name log')).toBe('');
});

test('retries try again, and a timeout ends a try', async () => {
  const machine = machineWith({
    Flaky: `FROM ${busybox}\nRUN --mount=type=cache,target=/c test -e /c/tried || { touch /c/tried; false; }\n`,
    Slow: `FROM ${busybox}\nRUN sleep 31\n`,
  });
  expect((await machine.build('Flaky', '-o', 'retries=1')).stderr).toContain(
    'try 2, after: exit 1',
  );
  const { exitCode, stderr } = await machine.attempt('Slow', '-o', 'timeout=3s');
  expect(exitCode).toBe(1);
  expect(stderr).toContain('timed out after 3s');
  expect(await machine.containers()).toEqual([]);
});

test('a secret reaches its step, and no log, report, state file or history', async () => {
  const lines = ['first-s3cret-line', 'second-s3cret-line'];
  const machine = machineWith({
    'ZPipeline.yaml':
      'images:\n  app:\n    tags: [app]\n    secrets: [{id: key, src: "key,=file"}, {id: token, env: TOKEN}]\n',
    Dockerfile: `
      FROM ${busybox}
      ARG STATUS=0
      RUN --mount=type=secret,id=key --mount=type=secret,id=token,env=T \\
        cat /run/secrets/key; echo "got $T" >&2; echo $(wc -l < /run/secrets/key) \${#T} > /sizes; exit $STATUS
    `,
    'key,=file': `${lines.join('\n')}\n`,
  });
  expect((await machine.attempt()).stderr).toContain(
    'the secret "token" has no value: TOKEN is not set',
  );
  machine.env.TOKEN = 'token-s3cret';
  const runs = [
    await machine.build(),
    await machine.attempt('--build-arg', 'STATUS=1', '--progress=json'),
    await machine.zpipe('build', '--dry-run'),
    await machine.zpipe('config', 'app'),
  ];
  expect(runs[0].stderr).toContain('| got ***');
  expect(await machine.read('app', '/sizes')).toBe('2 12\n');
  expect(
    JSON.stringify([runs.map(({ all, report }) => [all, report]), await machine.inspect('app')]),
  ).not.toContain('s3cret');
  expect((await machine.exec('grep', ['-rl', 's3cret', machine.env.ZPIPE_CACHE_DIR])).stdout).toBe(
    '',
  );

  machine.env.TOKEN = 'another';
  expect((await machine.build()).statuses.app).toBe('cached');
});

test('outputs are written where they are asked for, also for a cached image', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      images:
        app:
          tags: [team/app:1]
          output:
            - {type: oci-archive, dest: "out/a:b,c.tar"}
            - {type: docker-archive, dest: out/docker.tar}
            - {type: oci-layout, dest: "out/lay:out"}
            - {type: files, dest: "out/re,port", stage: report, path: /r}
        reader: {file: Reader, depends_on: app, tags: [reader]}
    `,
    Dockerfile: 'FROM scratch AS report\nCOPY f /r/sub/f\nFROM scratch\nCOPY f /\n',
    Reader: 'FROM scratch\nCOPY out/re,port/ /\n',
    f: '1',
  });
  await machine.build();
  machine.write({ out: null });
  const { statuses, images } = await machine.build();
  expect(statuses).toEqual({ app: 'cached', reader: 'cached' });
  const untar = (archive, name) =>
    JSON.parse(execFileSync('tar', ['--force-local', '-xOf', machine.path('out', archive), name]));
  expect(untar('a:b,c.tar', `blobs/sha256/${images.app.id}`).rootfs.diff_ids).toHaveLength(1);
  expect(untar('docker.tar', 'manifest.json')[0].RepoTags).toEqual(['docker.io/team/app:1']);
  expect(JSON.parse(readFileSync(machine.path('out/lay:out/index.json'))).manifests).toHaveLength(
    1,
  );

  machine.write({ f: '2' });
  await machine.build();
  expect(await machine.read('reader', '/sub/f')).toBe('2');
});

test('git labels follow each commit without a step, and hold no token', async () => {
  const machine = machineWith({ Dockerfile: `FROM ${busybox}\nRUN true\n` });
  const git = async (...args) =>
    (await machine.exec('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args]))
      .stdout;
  await git('init');
  await git('remote', 'add', 'origin', 'https://ci:token@git.example/team/app.git');
  for (const runsSteps of [true, false]) {
    await git('commit', '--allow-empty', '-m', 'change');
    const { stderr } = await machine.build('-t', 'app', '-o', 'git_labels=true');
    expect(stderr.includes('RUN')).toBe(runsSteps);
    expect((await machine.config('app')).Labels).toMatchObject({
      'org.opencontainers.image.revision': await git('rev-parse', 'HEAD'),
      'org.opencontainers.image.source': 'https://git.example/team/app',
    });
  }
});

test('SOURCE_DATE_EPOCH gives the same digests from two empty stores, in both formats', async () => {
  const files = {
    'ZPipeline.yaml': `
      images:
        base: {file: Base, tags: [base], output: {type: oci-archive, dest: base.tar}}
        app: {tags: [app]}
    `,
    Base: 'FROM scratch\nCOPY --chmod=755 busybox /bin/sh\nRUN echo $((6 * 7)) > /answer\nENV A=1\n',
    Dockerfile: 'FROM base\nHEALTHCHECK CMD true\nRUN echo > /again\nCMD ["sh"]\n',
    busybox: readFileSync(inject('machine').busybox),
  };
  const results = [];
  for (const _ of [1, 2]) {
    const machine = machineWith(files, { isEmpty: true });
    machine.env.SOURCE_DATE_EPOCH = '1700000000';
    await machine.build();
    expect((await machine.inspect('app')).created).toBe('2023-11-14T22:13:20Z');
    expect((await machine.config('app')).Healthcheck).toBeDefined();
    results.push(await machine.buildah('images', '--format={{.Name}} {{.ID}} {{.Digest}}'));
  }
  const named = (text) =>
    text
      .split('\n')
      .filter((line) => line.startsWith('localhost'))
      .sort();
  expect(named(results[0])).toHaveLength(2);
  expect(named(results[1])).toEqual(named(results[0]));
});

test('at a fixed time, an ID does not depend on names in the store or on build stages', async () => {
  const files = {
    'ZPipeline.yaml':
      'images: {a: {target: a, tags: [a]}, b: {tags: [b], depends_on: "${AFTER:-a}"}, c: {target: c}}',
    Dockerfile: `
      FROM scratch AS a
      COPY --chmod=755 busybox /bin/sh
      FROM a AS c
      RUN echo 1 > /f
      FROM a
      RUN --mount=from=c,target=/c read line < /c/f && echo $line > /g
    `,
    busybox: readFileSync(inject('machine').busybox),
  };
  const ids = [];
  for (const after of ['a', 'c']) {
    const machine = machineWith(files, { isEmpty: true });
    machine.env.SOURCE_DATE_EPOCH = '1700000000';
    ids.push((await machine.build('--only=b', `--set=AFTER=${after}`)).images.b.id);
  }
  expect(ids[1]).toBe(ids[0]);
});

test('the commands of a dry run build the same images', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      images:
        base: {file: Base, target: one, tags: [base], build_args: {A: "it's $$HOME; \`x\`"}}
        app: {tags: [app], labels: {a: b c}}
    `,
    Base: `FROM ${busybox} AS one\nARG A\nRUN echo "$A" > /a\nFROM scratch\n`,
    ZImagefile: 'base: base\nenv: {MULTI: "one\\nEND"}\nsteps:\n  - run: cp /a /b\n',
  });
  const { stdout } = await machine.zpipe('build', '--dry-run');
  expect(await machine.images()).toHaveLength(1);
  const pasted = await machine.exec('sh', ['-ec', stdout]);
  expect(pasted.exitCode, pasted.all).toBe(0);
  await machine.buildah('tag', 'app', 'pasted');
  await machine.build();
  await expectSameImage(machine, 'app', 'pasted');
  expect(await machine.read('pasted', '/b')).toBe("it's $HOME; `x`\n");
});
