import { chmodSync, cpSync, renameSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { busybox, machineWith, printed } from '../support/machine.js';

/** One image, `app`, from a Dockerfile's lines. */
function app(lines, files = {}, options = '') {
  return machineWith({
    'ZPipeline.yaml': `images:\n  app: {tags: [app], ${options}}\n`,
    Dockerfile: `FROM ${busybox}\n${lines}\n`,
    ...files,
  });
}

async function rebuilt(machine, reason, ...args) {
  const { images } = await machine.build(...args);
  expect(images.app).toMatchObject({ status: 'built', reason: expect.stringMatching(reason) });
}

async function skipped(machine, ...args) {
  expect((await machine.build(...args)).statuses).toEqual({ app: 'cached' });
}

const random = 'cat /proc/sys/kernel/random/uuid';

describe('files', () => {
  test('a new mode rebuilds; a new mtime, a comment or an unread file does not', async () => {
    const machine = app('COPY run.sh /', { 'run.sh': 'echo\n' });
    await machine.build();
    chmodSync(machine.path('run.sh'), 0o755);
    await rebuilt(machine, /^run.sh changed its mode$/);
    expect(await machine.within('app', 'stat -c %a run.sh')).toBe('755\n');

    utimesSync(machine.path('run.sh'), 1, 1);
    machine.write({
      notes: 'unread',
      Dockerfile: `# why\nFROM ${busybox} AS named\n\nCOPY run.sh /\n`,
    });
    await skipped(machine);
  });

  test('a renamed file has only its new name, and links arrive as links', async () => {
    const machine = app('COPY src /src', { 'src/old': 'x' });
    symlinkSync('nowhere', machine.path('src/dangling'));
    symlinkSync('loop', machine.path('src/loop'));
    await machine.build();
    renameSync(machine.path('src/old'), machine.path('src/new'));
    await rebuilt(machine, /^src\/new added \(and 1 more\)$/);
    expect(await machine.within('app', 'cd src; ls; readlink dangling loop')).toBe(
      'dangling\nloop\nnew\nnowhere\nloop\n',
    );
  });

  test('a source behind an ARG or a link is followed', async () => {
    const machine = app('ARG F=a\nCOPY $F link /', { a: '1', b: '1', target: '1' });
    symlinkSync('target', machine.path('link'));
    await machine.build();
    machine.write({ b: '2' });
    await skipped(machine);
    machine.write({ a: '2', target: '2' });
    await rebuilt(machine, /^a changed \(and 1 more\)$/);
    expect(await machine.within('app', 'cat a link')).toBe('22');
  });

  test('.containerignore wins over .dockerignore, and an exception brings a file back', async () => {
    const machine = app('COPY . /c', {
      '.containerignore': '*\n!src/a\n',
      '.dockerignore': 'src/a\n',
      'src/a': '1',
      'src/b': '1',
    });
    await machine.build();
    machine.write({ 'src/b': '2', other: 'new' });
    await skipped(machine);
    machine.write({ 'src/a': '2' });
    await rebuilt(machine, /^src\/a changed$/);
    expect(await machine.within('app', 'find c -type f; cat c/src/a')).toBe('c/src/a\n2');
  });

  test.each([
    [
      'an exception inside an ignored folder',
      'COPY . /c/\nRUN cp /c/in/f /out',
      '*\n!**/f\n!in.yaml',
    ],
    ['a source that leaves the context and comes back', 'COPY ../project/in/f /out', ''],
    ['a mount for writing', 'WORKDIR /w\nRUN --mount=source=in,target=.,rw cp f /out && rm f', ''],
  ])('%s counts', async (_, lines, ignore) => {
    const machine = app(lines, { 'in/f': '1', '.dockerignore': ignore });
    await machine.build();
    await skipped(machine);
    machine.write({ 'in/f': '2' });
    await rebuilt(machine, /^in\/f changed$/);
    expect(await machine.read('app', '/out')).toBe('2');
  });

  test('a named context takes the place of a stage, which may be empty', async () => {
    const lines = `FROM scratch AS extra\nFROM ${busybox}\nCOPY --from=extra / /opt/`;
    const machine = app(lines, { 'other/f': '1' });
    await machine.build();
    await rebuilt(machine, /other/, '-o', 'contexts.extra=other');
    expect(await machine.read('app', '/opt/f')).toBe('1');
  });

  test('an ignored file that a bind mount names outright counts, with a warning', async () => {
    const machine = app('RUN --mount=type=bind,source=in/f,target=/in/f cp /in/f /out', {
      'in/f': '1',
      '.dockerignore': 'in/f',
    });
    expect((await machine.build()).stderr).toContain('"in/f" is mounted although it is ignored');
    machine.write({ 'in/f': '2' });
    await rebuilt(machine, /^in\/f changed$/);
    expect(await machine.read('app', '/out')).toBe('2');
  });

  test('a stage read through a mount, and a named context, count', async () => {
    const lines = `COPY f /f\nFROM ${busybox}\nCOPY --from=extra g /\nRUN --mount=from=0,target=/m cp /m/f /out`;
    const machine = app(lines, { f: '1', 'other/g': '1' }, 'contexts: {extra: other}');
    await machine.build();
    machine.write({ f: '2', 'other/g': '3' });
    await rebuilt(machine, /^other\/g changed \(and 1 more\)$/);
    expect(await machine.within('app', 'cat out g')).toBe('23');
  });

  test("what a base's ONBUILD copies counts", async () => {
    const machine = machineWith({
      'ZPipeline.yaml': 'images:\n  base: {file: base, tags: [base]}\n  app: {tags: [app]}\n',
      base: `FROM ${busybox}\nONBUILD ARG SUFFIX\nONBUILD COPY f /f\nONBUILD RUN echo $SUFFIX >> /f\n`,
      Dockerfile: 'FROM base\nRUN echo own >> /f\nLABEL a=b\n',
      f: '1',
    });
    await machine.build('--build-arg', 'SUFFIX=s');
    machine.write({ f: '2' });
    await rebuilt(machine, /^f changed$/, '--build-arg', 'SUFFIX=s');
    expect(await machine.read('app', '/f')).toBe('2s\nown\n');
  });

  test('an edit that keeps the size and the mtime is seen', async () => {
    const machine = app('COPY f /', { f: 'one' });
    utimesSync(machine.path('f'), 1000, 1000);
    // Only a file that has been left alone this long has its hash remembered.
    await sleep(2100);
    await machine.build();
    machine.write({ f: 'two' });
    utimesSync(machine.path('f'), 1000, 1000);
    expect(statSync(machine.path('f')).mtimeMs).toBe(1_000_000);
    await rebuilt(machine, /^f changed$/);
    expect(await machine.read('app', '/f')).toBe('two');
  });

  test('a file that is edited during a build, and edited back, is not recorded as built', async () => {
    const machine = app(
      'RUN --mount=type=bind,target=/c echo ready; until [ -e /c/go ]; do sleep .05; done; cp /c/f /f',
      { f: '1' },
    );
    const running = machine.zpipe('build');
    await printed(running, '| ready');
    machine.write({ f: '2' });
    machine.write({ go: '' });
    expect((await running).stderr).toContain('files of "app" changed while it was being built');
    expect(await machine.read('app', '/f')).toBe('2');

    machine.write({ f: '1', go: null });
    const { images } = JSON.parse((await machine.zpipe('why', '--json')).stdout);
    expect(images.app.changes[0].message).toBe('files changed during the last build');
  });
});

describe('definitions', () => {
  test('the image follows a heredoc after an ARG, there and back', async () => {
    const dockerfile = (word) => `FROM ${busybox}\nARG A=1\nRUN <<EOF\necho ${word} > /out\nEOF\n`;
    const machine = app('');
    for (const word of ['one', 'two', 'one']) {
      machine.write({ Dockerfile: dockerfile(word) });
      await machine.build();
      expect(await machine.read('app', '/out')).toBe(`${word}\n`);
    }
  });

  test('a Dockerfile outside its context counts, and the place of the checkout does not', async () => {
    const machine = app('COPY f /one', { 'context/f': 'x' }, 'file: Dockerfile, context: context');
    await machine.build();
    machine.write({ Dockerfile: `FROM ${busybox}\nCOPY f /two\n` });
    await rebuilt(machine, /^Dockerfile:2 changed$/);
    expect(await machine.read('app', '/two')).toBe('x');

    cpSync(machine.folder, `${machine.folder}-moved`, { recursive: true });
    machine.folder += '-moved';
    await skipped(machine);
  });

  test('a label, an argument or source reruns no step above it', async () => {
    const machine = app(`COPY lock /\nRUN ${random} > /deps\nARG V\nCOPY src /\nRUN echo $V > /v`, {
      lock: '1',
      src: '1',
    });
    await machine.build();
    const deps = await machine.read('app', '/deps');
    machine.write({ src: '2' });
    await rebuilt(machine, /^src changed$/);
    await rebuilt(machine, /^argument V changed$/, '--build-arg', 'V=1.20');
    const { stderr, images } = await machine.build(
      '--build-arg',
      'V=1.20',
      '-o',
      'labels.team=a "b"\nc',
    );
    expect(images.app.reason).toBe('option labels changed');
    expect(stderr).not.toMatch(/RUN|COPY/);
    expect((await machine.config('app')).Labels.team).toBe('a "b"\nc');
    expect(await machine.within('app', 'cat deps src v')).toBe(`${deps}21.20\n`);
  });

  test('the image follows an annotation there and back, also at a fixed time', async () => {
    const machine = app('');
    machine.env.SOURCE_DATE_EPOCH = '1';
    for (const value of ['one', 'two', 'one']) {
      await machine.build('-o', `annotations.v=${value}`);
      const manifest = await machine.buildah(
        'inspect',
        '--type=image',
        '--format={{.Manifest}}',
        'app',
      );
      expect(JSON.parse(manifest).annotations.v).toBe(value);
    }
  });

  test('the image follows its format there and back', async () => {
    const machine = app('COPY f /', { f: '1' });
    for (const format of ['oci', 'docker', 'oci']) {
      await machine.build('-o', `format=${format}`);
      const manifest = await machine.buildah(
        'inspect',
        '--type=image',
        '--format={{.Manifest}}',
        'app',
      );
      expect(JSON.parse(manifest).mediaType).toContain(`vnd.${format}.`);
    }
  });

  test('a proxy reaches a step, and neither the history nor the fingerprint', async () => {
    const machine = app('RUN echo ${#HTTPS_PROXY} > /length');
    await machine.build('--build-arg', 'HTTPS_PROXY=user:s3cret');
    expect(await machine.read('app', '/length')).toBe('11\n');
    expect(JSON.stringify(await machine.inspect('app'))).not.toContain('s3cret');
    await skipped(machine);
  });

  test('--no-cache reruns every step, and the next run keeps its result', async () => {
    const machine = app(`RUN ${random} > /id`);
    await machine.build();
    const first = await machine.read('app', '/id');
    await rebuilt(machine, /no_cache/, '--no-cache');
    const second = await machine.read('app', '/id');
    expect(second).not.toBe(first);
    await skipped(machine);
    expect(await machine.read('app', '/id')).toBe(second);
  });
});

describe('the store', () => {
  test('a missing or moved tag is put right without a build, and a removed image is built again', async () => {
    const machine = app('COPY f /', { f: '1' });
    const { id } = (await machine.build()).images.app;
    await machine.buildah('tag', busybox, 'localhost/app');
    await skipped(machine, '-o', 'tags+=app:extra');
    expect((await machine.images()).find((image) => image.id === id).names.sort()).toEqual([
      'localhost/app:extra',
      'localhost/app:latest',
    ]);

    await machine.buildah('rmi', '--force', id);
    await rebuilt(machine, /^no longer in the store$/);
    expect(await machine.read('app', '/f')).toBe('1');
  });

  test('after only the first of a chain was rebuilt, the rest follow', async () => {
    const machine = machineWith({
      'ZPipeline.yaml':
        'images:\n  a: {file: A, tags: [a]}\n  b: {file: B, tags: [b]}\n  c: {file: C, tags: [c]}\n',
      A: `FROM ${busybox}\nCOPY f /\n`,
      B: 'FROM a\nENV B=1\n',
      C: 'FROM scratch\nCOPY --from=localhost/b:latest /f /\n',
      f: '1',
    });
    await machine.build();
    machine.write({ f: '2' });
    expect((await machine.zpipe('why')).stdout.split('\n')).toEqual([
      'a  build   f changed',
      'b  build   parent a will be built',
      'c  build   may rebuild, if parent b gives other files',
      '           parent b will be built',
    ]);
    await machine.build('--only', 'a');
    const { statuses, images } = await machine.build();
    expect(statuses).toEqual({ a: 'cached', b: 'built', c: 'built' });
    expect(images.b.reason).toBe('parent a changed');
    expect(await machine.read('c', '/f')).toBe('2');
  });

  test('a shared stage is built once, and independent stages side by side', async () => {
    // Each of the two stages ends only once it has seen the other run.
    const meet = (own, other) =>
      `RUN --mount=type=cache,target=/m touch /m/${own}; timeout 60 sh -c 'until [ -e /m/${other} ]; do sleep .05; done'; ls /m/${other} && ${random} > /${own}`;
    const machine = machineWith({
      'ZPipeline.yaml': 'images:\n  x: {target: x, tags: [x]}\n  y: {target: y, tags: [y]}\n',
      Dockerfile: `
        FROM ${busybox} AS left
        ${meet('l', 'r')}
        FROM ${busybox} AS right
        ${meet('r', 'l')}
        FROM left AS x
        COPY --from=right /r /
        FROM right AS y
        COPY --from=left /l /
      `,
    });
    const trace = machine.path('trace.json');
    const { stderr } = await machine.build('--trace', trace);
    expect(await machine.within('x', 'cat l r')).toBe(await machine.within('y', 'cat l r'));
    expect(stderr.match(/\] RUN/g)).toHaveLength(2);
    const { traceEvents } = (await import(trace)).default;
    expect(traceEvents.filter(({ ph, name }) => ph === 'X' && name.startsWith('RUN'))).toHaveLength(
      2,
    );
  });

  test("prune removes old results, and nothing that is needed or that is someone else's", async () => {
    const machine = app('RUN echo deps > /deps\nCOPY f /', { f: '1' });
    const foreign = async (word) => {
      machine.write({
        other: `FROM scratch\nCOPY --from=${busybox} / /\nENV PATH=/bin A=${word}\n`,
      });
      return machine.buildah('build', '-q', '-t', 'base', '-f', 'other', '.');
    };
    // The user's old base loses its tag, and has only zpipe's old results on top.
    const oldBase = await foreign('old');
    machine.write({ Dockerfile: 'FROM base\nRUN echo deps > /deps\nCOPY f /\n' });
    const old = (await machine.build()).images.app.id;
    await foreign('new');
    await machine.build();
    const before = await machine.images();

    expect((await machine.zpipe('prune', '--dry-run')).stdout).toContain(
      `image ${old.slice(0, 12)}`,
    );
    expect(await machine.images()).toEqual(before);
    expect((await machine.zpipe('prune')).stdout).toContain('removed 2 images');
    const ids = (await machine.images()).map(({ id }) => id);
    expect(ids).toHaveLength(before.length - 2);
    expect(ids).toContain(oldBase);
    expect(ids).not.toContain(old);
    machine.write({ f: '2' });
    expect((await machine.build()).stderr).not.toContain('RUN');
  });
});

test('at a fixed time, a step that goes by file times still sees an edit', async () => {
  const make = (id) =>
    `COPY src /src\nCOPY conf /conf\nRUN --mount=type=cache,id=${id},target=/c [ /c/out -nt /src ] || cp /src /c/out; cp /c/out /${id}`;
  const machine = machineWith({
    Dockerfile: `FROM ${busybox} AS b\n${make('one').replace('\nRUN', '\nRUN true\nRUN')}\nFROM ${busybox}\n${make('two')}\nCOPY --from=b /one /\n`,
    conf: '',
  });
  machine.env.SOURCE_DATE_EPOCH = '1';
  for (const src of ['a', 'b']) {
    machine.write({ src });
    await machine.build('-t', 'app');
    expect(await machine.within('app', 'cat one two')).toBe(src + src);
  }
});

test('an empty --from is refused, and does not read the context', async () => {
  const machine = machineWith({ Dockerfile: 'ARG S=a\nFROM scratch\nCOPY --from=$S f /\n', f: '' });
  expect(await machine.attempt()).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('--from=$S is empty'),
  });
});
