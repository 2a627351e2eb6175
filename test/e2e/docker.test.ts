// The corpus of test/docker: zpipe must build the images that Docker builds.
import { expect, test } from 'vitest';
import { casesOf, expectedOf, groups, writeCase } from '../docker/corpus.js';
import { serve } from '../docker/server.js';
import { startZpipe } from '../docker/with-zpipe.js';
import { folderWith } from '../support/files.js';
import { busybox, machineWith } from '../support/machine.js';

const refusedInChroot = {
  'no-network': "a chroot has only the host's",
  'mounts-under-dev': 'a chroot shows no mount under /dev',
};

async function expectAsDocker(chosen, ...flags) {
  const build = await startZpipe(await serve(folderWith()));
  const root = folderWith();
  const cases = chosen.flatMap(casesOf).map((one) => writeCase(root, one));
  const expected = Object.assign({}, ...chosen.map(expectedOf));
  const results = await build(cases, ...flags);
  const refusals = (await machineWith().usesChroot()) ? refusedInChroot : {};
  for (const { name, fails = refusals[name] } of cases) {
    const wanted = fails ? { refusal: expect.stringContaining(fails) } : expected[name];
    expect.soft(results[name], name).toEqual(wanted);
  }
}

// GROUP=copy builds one file of the corpus.
test('the corpus', () => expectAsDocker(process.env.GROUP?.split(',') ?? groups));

test('the mounts of the corpus, in a chroot', () =>
  expectAsDocker(['mounts'], '-o', 'isolation=chroot'));

test('images for other platforms take their files from a parent of the target platform', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      images:
        tool: {file: Tool, tags: [tool], platforms: [linux/amd64, netbsd/amd64, windows/amd64]}
        bsd: {tags: [bsd], platforms: [netbsd/amd64]}
        win: {tags: [win], platforms: [windows/amd64]}
    `,
    Tool: 'FROM scratch\nARG TARGETOS\nCOPY <<A /os\n$TARGETOS\nA\n',
    Dockerfile: `
      FROM --platform=$BUILDPLATFORM ${busybox} AS build
      COPY --from=tool:latest /os /
      FROM scratch
      COPY --from=build /os /
    `,
  });
  await machine.build();
  for (const [name, os] of Object.entries({ bsd: 'netbsd', win: 'windows' })) {
    expect(await machine.inspect(name)).toMatchObject({ os, architecture: 'amd64' });
    expect(await machine.read(name, '/os')).toBe(`${os}\n`);
  }
});

test('a second build: an own tag, one twin with no_cache, and a variable that the base lacks', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      images:
        own: {file: Own, tags: [localhost/own]}
        kept: {tags: [kept]}
        fresh: {tags: [fresh], no_cache: true}
    `,
    Own: 'FROM localhost/own\nRUN echo once >> /log\nLABEL a=$PATH b=$NOT_SET\n',
    Dockerfile: `FROM ${busybox}\nRUN cat /proc/sys/kernel/random/uuid > /id\n`,
  });
  await machine.buildah('tag', busybox, 'localhost/own');
  await machine.build('--only', 'own,kept');
  const id = await machine.read('kept', '/id');
  const { stderr, statuses } = await machine.build();
  expect(statuses).toEqual({ own: 'cached', kept: 'cached', fresh: 'built' });
  expect(await machine.read('own', '/log')).toBe('once\n');
  expect(await machine.read('kept', '/id')).toBe(id);
  expect(await machine.read('fresh', '/id')).not.toBe(id);
  expect(stderr.match(/(?<=^warning: )".*?"/gm)).toEqual(['"localhost/own"', '"$NOT_SET"']);
});
