import { expect, test } from 'vitest';
import { nativePlatform } from '../../src/dockerfile/platform.js';
import { PipelineExecutor } from '../../src/index.js';
import { busybox, machineWith } from '../support/machine.js';
import { startProxy, startRegistry } from '../support/registry.js';

const libraryOn = ({ folder, env }, options) => new PipelineExecutor(folder, { env, ...options });

test('inspect tells which line made each layer, and what is wasted', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': 'images: {parent: {file: Parent, tags: [parent]}, app: {}}',
    Parent: `FROM ${busybox}\nRUN head -c 5000000 /dev/zero >/archive\n`,
    Dockerfile: `
      FROM parent
      COPY setup /
      ENV A=1
      RUN sh /setup
      COPY settings /etc/
    `,
    setup: `rm /archive; echo first >/etc/settings; head -c 4000000 /dev/zero >"/$(printf 'a\\033[2Jb')"`,
    settings: 'second',
  });
  const early = await machine.zpipe('inspect', 'app');
  expect(early.exitCode).toBe(1);
  expect(early.stderr).toContain('"app" needs "parent", and "parent" is not built');
  await machine.build('--no-load');
  const stored = await machine.images();

  const { platforms } = JSON.parse((await machine.zpipe('inspect', 'app', '--json')).stdout);
  const { layers, wasted, wastedFiles, largestFiles } = platforms[nativePlatform];
  const count = layers.length;
  expect(layers[0]).toMatchObject({ from: 'base', image: busybox });
  expect(layers.slice(-3)).toMatchObject([
    {
      from: 'parent',
      image: 'parent',
      size: 5e6,
      wasted: 5e6,
      location: { file: 'Parent', line: 2 },
    },
    { instruction: 'RUN sh /setup', location: { line: 4 }, includes: [{ location: { line: 2 } }] },
    { from: 'own', instruction: 'COPY settings /etc/', size: 6, wasted: 0, includes: [] },
  ]);
  expect([wasted, largestFiles[0].path]).toEqual([5_000_006, '/a\x1b[2Jb']);
  expect(wastedFiles).toEqual([
    { path: '/archive', size: 5e6, layer: count - 2, fate: 'deleted', by: count - 1 },
    { path: '/etc/settings', size: 6, layer: count - 1, fate: 'overwritten', by: count },
  ]);
  const { stdout } = await machine.zpipe('inspect', 'app');
  expect(stdout).toMatch(/5\.0 MB +5\.0 MB +Parent:2 +RUN head/);
  expect(stdout).toContain('4.0 MB  "/a\\u001b[2Jb"');
  expect(await machine.images()).toEqual(stored);

  machine.write({ settings: 'third' });
  await expect(libraryOn(machine).inspect('app')).rejects.toThrow(/not built: .*settings changed/);
});

test('diff and inspect work from the cache registry, and diff spares the shared layers', async () => {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const { host } = proxy;
  const pipeline = (platforms) => `
    cache: {registry: "${host}/cache"}
    images:
      app: {tags: ["${host}/app:1"], load: false, platforms: [${platforms}]}
  `;
  const empty = (folder) => machineWith({}, { folder, isEmpty: true });
  const [vendor, machine] = [empty(), empty()];
  vendor.write({ Dockerfile: 'FROM scratch\nCOPY motd /etc/\n', motd: 'base' });
  const all = '--platform=linux/amd64,linux/arm64,linux/s390x';
  await vendor.build('-t', `${host}/base:1`, all, '--push', '--no-load');
  machine.write({
    'ZPipeline.yaml': pipeline('linux/amd64, linux/s390x'),
    Dockerfile: `FROM ${host}/base:1\nCOPY files /\nENV A=1 B=1\n`,
    'files/same': 'same',
    'files/edited': 'one',
  });
  await machine.build('--push');
  expect((await libraryOn(machine).diff('app')).platforms).toMatchObject({
    'linux/amd64': { status: 'identical' },
    'linux/s390x': { status: 'identical' },
  });
  const unknown = libraryOn(machine).diff('app', { reference: ':2' });
  await expect(unknown).rejects.toThrow('app:2" is not published');
  machine.write({
    'ZPipeline.yaml': pipeline('linux/amd64, linux/arm64'),
    Dockerfile: `FROM ${host}/base:1\nCOPY files /\nENV A=2\nCMD ["x"]\n`,
    'files/edited': 'longer',
    'files/etc/motd': 'own',
  });
  await machine.build();

  const fresh = empty(machine.folder);
  const motdOn = async (options) => {
    const { platforms } = await libraryOn(empty(machine.folder)).diff('app@linux/amd64', options);
    return platforms['linux/amd64'].files.find(({ path }) => path === '/etc/motd').change;
  };
  expect(await motdOn()).toBe('changed');
  // From here on, the cache registry has no lists of files.
  proxy.fault = (line) => (/manifests\/.*index/.test(line) ? 404 : undefined);
  proxy.requests.length = 0;
  const { stdout } = await fresh.zpipe('diff', 'app');
  expect(stdout.split('\n').slice(2)).toEqual([
    'linux/amd64 differs',
    '  + Cmd  ["x"]',
    '  ~ Env.A  1 -> 2',
    '  - Env.B  1',
    '  ~ /edited  3 B -> 6 B',
    '  + /etc/motd  3 B',
    '  1 added, 0 removed, 1 changed; 6 B more',
    expect.stringContaining('1 shared layer not downloaded'),
    '',
    'linux/arm64 is not published',
    '',
    'linux/s390x is published, and not built',
  ]);
  const [entry] = (await registry.manifest('app', '1')).manifests;
  const [shared] = (await registry.manifest('app', entry.digest)).layers;
  expect(proxy.requests.filter((line) => line.match(`^GET .*${shared.digest}`))).toEqual([]);
  expect(await motdOn({ exact: true })).toBe('changed');
  const { platforms } = await libraryOn(fresh).inspect('app');
  expect(platforms['linux/arm64'].wastedFiles).toMatchObject([{ path: '/etc/motd', size: 4 }]);
  expect(proxy.requests.filter((line) => !/^(GET|HEAD)/.test(line))).toEqual([]);
  expect(await fresh.images()).toEqual([]);
});
