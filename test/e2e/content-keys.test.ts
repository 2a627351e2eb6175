import { randomBytes } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { busybox, machineWith, printed } from '../support/machine.js';
import { startRegistry } from '../support/registry.js';

const random = 'cat /proc/sys/kernel/random/uuid';
const ranIn = ({ stderr }) => [...stderr.matchAll(/\| ran (\w+)/g)].map(([, name]) => name);

test('a stage that gives the same files reruns nothing after it, and the image keeps its digest', async () => {
  const registry = await startRegistry();
  const machine = machineWith({
    'ZPipeline.yaml': `
      defaults: {isolation: chroot}
      images:
        app: {tags: ["${registry.host}/app"]}
        reader: {file: Reader}
    `,
    Dockerfile: `
      FROM ${busybox} AS plan
      COPY src /s
      RUN echo ran plan && cp /s/deps /recipe
      FROM ${busybox}
      COPY --from=plan /recipe /
      RUN --mount=from=plan,source=/recipe,target=/mounted echo ran install && ${random} > /installed
      USER app
      CMD ["true"]
    `,
    Reader: `FROM scratch\nCOPY --from=${registry.host}/app /etc/passwd /\n`,
    'src/deps': '1',
    'src/other': '1',
  });
  const first = await machine.build('--push');
  // The base's layer and the RUN's. Neither the small COPY nor the metadata adds one.
  expect((await registry.manifest('app', 'latest')).layers).toHaveLength(2);

  machine.write({ 'src/other': '2' });
  const { images: why } = JSON.parse((await machine.zpipe('why', '--json')).stdout);
  expect(why.app).toMatchObject({ status: 'build', certainty: 'may', deciding: ['stage plan'] });
  const second = await machine.build('--push');
  expect(ranIn(second)).toEqual(['plan']);
  expect(second.images.app.pushed).toEqual(first.images.app.pushed);
  expect(second.stdout).toMatch(
    /^app +cached +src\/other changed, but stage plan gave the same files$/m,
  );

  machine.write({ 'src/deps': '2' });
  const third = await machine.build();
  expect(ranIn(third)).toEqual(['plan', 'install']);
  expect(third.images.app.differences.map(({ message }) => message)).toContain(
    '/recipe from stage plan changed',
  );
  expect(third.images.reader).toMatchObject({
    status: 'cached',
    id: first.images.reader.id,
    reason: 'parent app changed, but parent app gave the same files',
  });

  const { stdout } = await machine.zpipe('why', 'app', '-o', 'labels.a=b');
  expect(stdout).toBe('app  build   option labels changed');
});

test('a copy from a stage is never stale', async () => {
  const dockerfile = (change) => `
    FROM ${busybox} AS made
    COPY files /m
    RUN cd /m && ${change}
    FROM scratch
    COPY --from=made /m/link/ /out/
  `;
  const machine = machineWith({ 'files/a/f': 'f', 'files/a/sub/g': 'g', 'files/b/h': 'h' });
  symlinkSync('/m/a', machine.path('files/link'));
  const listing = 'cd out; find . -mindepth 1 -printf "%P %y %m %U\\n" | sort';
  const cases = [
    ['true', 'f f 644 0, sub d 755 0, sub/g f 644 0'],
    ['rm a/f', 'sub d 755 0, sub/g f 644 0'],
    ['rm -r a/sub && mkdir a/sub && touch a/sub/new', 'f f 644 0, sub d 755 0, sub/new f 644 0'],
    ['rm link && ln -s ../../../m/b link', 'h f 644 0'],
    ['chmod 600 a/f', 'f f 600 0, sub d 755 0, sub/g f 644 0'],
    ['chown 7 a/sub', 'f f 644 0, sub d 755 7, sub/g f 644 0'],
  ];
  for (const [change, expected] of cases) {
    machine.write({ Dockerfile: dockerfile(change) });
    await machine.build('-t', 'app', '-o', 'isolation=chroot');
    expect((await machine.within('app', listing)).trim().split('\n').join(', '), change).toBe(
      expected,
    );
  }
});

test('with --parents, the mode of a folder above a source counts', async () => {
  const machine = machineWith({
    Dockerfile: 'FROM scratch\nCOPY --parents a/*/f /\n',
    'a/b/f': '',
  });
  for (const mode of ['755', '750']) {
    chmodSync(machine.path('a'), mode);
    await machine.build('-t', 'app');
    expect(await machine.within('app', 'stat -c %a a')).toBe(`${mode}\n`);
  }
});

test.each([
  ['an archive', 'ADD a.tar /', (text) => `echo ${text} > f && tar -cf a.tar f`, 'cat f'],
  ['a link', 'COPY d /', (text) => `mkdir -p d && ln -sfn ${text} d/f`, 'readlink f'],
])(
  '%s that is replaced during a build, and put back, leaves no wrong result',
  async (_, line, make, look) => {
    const wait = 'echo ready; until [ -e /gate/go ]; do sleep .05; done';
    const machine = machineWith({
      Dockerfile: `FROM ${busybox}\nRUN --mount=type=cache,target=/gate ${wait}\n${line}\n`,
    });
    const flags = ['-t', 'app', '-o', 'isolation=chroot'];
    await machine.exec('sh', ['-c', make('old')]);
    const running = machine.zpipe('build', ...flags);
    await printed(running, '| ready');
    await machine.exec('sh', [
      '-c',
      `${make('new')} && cd "$ZPIPE_CACHE_DIR"/v1/mounts/*/ && touch go`,
    ]);
    await running;
    await machine.exec('sh', ['-c', make('old')]);
    await machine.build(...flags);
    expect(await machine.within('app', look)).toBe('old\n');
  },
);

test('a large COPY is one blob for every image and version that has it', async () => {
  const registry = await startRegistry();
  const machine = machineWith({
    Dockerfile: `FROM ${busybox}\nCOPY weights /\nARG V\nRUN echo $V > /v\n`,
    weights: randomBytes(8_000_000),
  });
  const layers = [];
  for (const version of ['1', '2']) {
    await machine.build(
      '--push',
      '-t',
      `${registry.host}/app:${version}`,
      `--build-arg=V=${version}`,
    );
    layers.push((await registry.manifest('app', version)).layers);
  }
  expect(layers[0][1].size).toBeGreaterThan(8_000_000);
  expect(layers[1].slice(0, 2)).toEqual(layers[0].slice(0, 2));
  expect(layers[1][2].size).toBeLessThan(1000);
});

test('owners, hard links and capabilities survive a copy, and no link leads to the host', async () => {
  const machine = machineWith({ 'tree/program': 'x', '../outside/secret': 'host', f: 'f' });
  const outside = machine.path('../outside');
  // cap_net_bind_service, permitted and effective.
  const capability = '\x01\x00\x00\x02\x00\x04'.padEnd(20, '\0');
  const { headerOf } = await import('../../src/oci/tar-header.js');
  const file = {
    kind: 'file',
    mode: 0o755,
    uid: 5,
    gid: 6,
    modifiedMs: 0,
    size: 1,
    linkTarget: '',
  };
  const archive = Buffer.concat([
    headerOf('program', { ...file, xattrs: [['security.capability', capability]] }),
    Buffer.from('x'.padEnd(512, '\0')),
    headerOf('twin', file, 'program'),
    headerOf('escape', { ...file, kind: 'link', linkTarget: outside }),
    headerOf('escape/unpacked', { ...file, size: 0 }),
    Buffer.alloc(1024),
  ]);
  machine.write({
    'a.tar': archive,
    Dockerfile: `
      FROM scratch AS unpacked
      ADD a.tar /
      FROM ${busybox}
      COPY --from=unpacked / /
      RUN true
      COPY f /escape/
      RUN --mount=type=tmpfs,target=/gone/point ls /escape > /seen
    `,
  });
  await machine.build('-t', 'app');
  const look = `stat -c '%h %u:%g %a' program; tar -c --xattrs --xattrs-include='*' program | grep -ac security.capability; cat seen; ls -d gone 2>/dev/null || true`;
  expect(await machine.within('app', look)).toBe('2 5:6 755\n1\nf\nunpacked\n');
  expect(readdirSync(outside)).toEqual(['secret']);

  machine.write({
    Dockerfile:
      'FROM scratch AS unpacked\nADD a.tar /\nFROM scratch\nCOPY --from=unpacked /escape/secret /\n',
  });
  const { exitCode, stderr } = await machine.attempt();
  expect(exitCode).toBe(1);
  expect(stderr).toContain('the stage "unpacked" has no "/escape/secret"');
  expect(stderr).toContain('"/escape" holds unpacked');
});

test('damaged layers and indexes cost only time, and prune and the size limit clear them', async () => {
  const machine = machineWith({
    Dockerfile:
      'FROM scratch AS files\nCOPY src /src\nFROM scratch\nARG FILE\nCOPY --from=files /src/$FILE /f\n',
    ...Object.fromEntries(['a', 'b', 'c'].map((name) => [`src/${name}`, name.repeat(9)])),
  });
  const kept = (kind) => {
    const folder = path.join(machine.env.ZPIPE_CACHE_DIR, 'v1', kind);
    return existsSync(folder) ? readdirSync(folder).map((name) => path.join(folder, name)) : [];
  };
  await machine.build('-t', 'app', '--build-arg=FILE=a');
  for (const file of [...kept('blobs'), ...kept('indexes')]) {
    writeFileSync(file, Buffer.alloc(statSync(file).size, 'z'));
  }
  await machine.build('-t', 'app', '--build-arg=FILE=b');
  expect(await machine.read('app', '/f')).toBe('bbbbbbbbb');

  const { stdout } = await machine.zpipe('prune');
  expect(stdout).toMatch(/^image \w{12} {2}COPY \/src\/\$FILE \/f$.*^freed about \d/ms);
  // What is left is the one layer that the store does not have.
  expect(kept('blobs')).toHaveLength(1);
  await machine.build('-t', 'app', '--build-arg=FILE=c', '-o', 'cache.local_size=0');
  expect([...kept('blobs'), ...kept('indexes')]).toEqual([]);
  expect(await machine.read('app', '/f')).toBe('ccccccccc');
});

test('an image that is FROM its own tag is never built on its own last result', async () => {
  const machine = machineWith({ Dockerfile: 'FROM localhost/a\nCOPY f /\n', f: '1' });
  await machine.buildah('tag', busybox, 'localhost/a');
  for (const f of ['1', '2', '3']) {
    machine.write({ f });
    await machine.build('-t', 'localhost/a');
    expect((await machine.inspect('localhost/a')).rootfs.diff_ids).toHaveLength(2);
  }
});

test('of two images with one fingerprint, each publishes its own result', async () => {
  const registry = await startRegistry();
  const machine = machineWith({
    'ZPipeline.yaml': `
      defaults: {tags: ["${registry.host}/\${image.name}"], isolation: chroot}
      images: {fresh: {no_cache: true}, plain: {depends_on: fresh}}
    `,
    Dockerfile: `FROM ${busybox}\nRUN ${random} > /id\n`,
  });
  await machine.build();
  const { images, statuses } = await machine.build();
  expect(statuses).toEqual({ fresh: 'built', plain: 'cached' });
  expect(images.fresh.id).not.toBe(images.plain.id);
  await machine.zpipe('push');
  for (const name of ['fresh', 'plain']) {
    expect((await registry.manifest(name, 'latest')).config.digest).toBe(
      `sha256:${images[name].id}`,
    );
  }
});
