import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { nativePlatform } from '../../src/dockerfile/platform.js';
import { PipelineExecutor } from '../../src/index.js';
import { machineWith } from '../support/machine.js';
import { startProxy, startRegistry } from '../support/registry.js';

test('a lock holds every machine to one base, until it is updated', async () => {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const [one, two] = [`${proxy.host}/base:1`, `${proxy.host}/base:2`];
  const vendor = machineWith({ Dockerfile: 'FROM scratch\nCOPY base /\n' }, { isEmpty: true });
  const publish = async (text, ...tags) => {
    vendor.write({ base: text });
    const platforms = `--platform=${nativePlatform},linux/s390x`;
    await vendor.build(...tags.flatMap((tag) => ['-t', tag]), platforms, '--push', '--no-load');
  };
  await publish('old', one, two);
  const machine = machineWith(
    {
      'ZPipeline.yaml': `
        vars: {V: "1"}
        cache: {registry: "${registry.host}/cache"}
        profiles: {next: {vars: {V: "2"}}}
        images:
          app: {tags: [app], output: ["type=provenance,dest=app.json"], build_args: {V: "\${V}"}}
          child: {file: Child}
      `,
      Dockerfile: `ARG V\nFROM ${proxy.host}/base:$V\nENV A=1\n`,
      Child: 'FROM app\nENV B=1\n',
    },
    { isEmpty: true },
  );
  const library = (options) =>
    new PipelineExecutor(machine.folder, { env: machine.env, ...options });
  const text = () => readFileSync(machine.path('ZPipeline.lock'), 'utf8');
  const refusal = (options) => library({ ...options, options: { locked: true } }).run();
  await expect(refusal()).rejects.toThrow(/there is no .*ZPipeline.lock/);

  proxy.requests.length = 0;
  expect((await machine.zpipe('lock')).stdout).toMatch(/base:1 +added +\w{12} +app\nwrote/);
  const list = await registry.manifest('base', '1');
  expect(text()).toContain(`  ${one}: ${proxy.host}/base@${list.digest}\n`);
  const [layer] = (await registry.manifest('base', list.manifests[0].digest)).layers;
  expect(proxy.requests.join()).not.toContain(layer.digest);
  const next = { profiles: ['next'] };
  await expect(refusal(next)).rejects.toThrow(/base:2" is not in ZPipeline.lock.*Dockerfile:2/s);
  expect((await library(next).lock()).bases).toMatchObject({
    [one]: { status: 'kept', images: [] },
    [two]: { status: 'added', images: ['app'] },
  });
  expect(await library().lock({ check: true })).toMatchObject({ ok: true, written: false });

  // The tag moves, in the registry and in the store.
  await publish('new', one, two);
  await machine.buildah('pull', '--tls-verify=false', one);
  await machine.build('--locked', '--pull');
  expect(await machine.read('app', '/base')).toBe('old');
  expect(readFileSync(machine.path('app.json'), 'utf8')).toContain(
    list.manifests[0].digest.slice(7),
  );
  // The lock was not written for this platform, and its list decides all the same.
  const { app } = (await machine.build('--locked', '--platform=linux/s390x', '--only=app')).images;
  expect(await machine.read(app.id, '/base')).toBe('old');

  const fresh = machineWith({}, { folder: machine.folder, isEmpty: true });
  proxy.requests.length = 0;
  expect((await fresh.build('--locked', '--no-load')).statuses).toEqual({
    app: 'cached',
    child: 'cached',
  });
  const { jobs } = JSON.parse((await fresh.zpipe('ci', 'json', '-o', 'labels.a=b')).stdout);
  expect(jobs[0].args).toContain('--locked');
  expect(proxy.requests).toEqual([]);

  const before = text();
  const check = await machine.zpipe('lock', '--check');
  expect([check.exitCode, text()]).toEqual([1, before]);
  expect(check.stdout).toContain('an update would rebuild 2 images: app and child');
  expect(await library().lock({ update: 'base:1' })).toMatchObject({
    bases: { [one]: { status: 'moved', previous: list.digest }, [two]: { status: 'kept' } },
    rebuilds: ['app', 'child'],
  });
  expect((await machine.build()).images.app.reason).toBe(`base ${one} changed`);
  expect(await machine.read('app', '/base')).toBe('new');
  await library().lock({ prune: true });
  expect(text()).not.toContain(list.digest);
});

test('short names, digests and local images in a lock', async () => {
  const registry = await startRegistry();
  const { host } = registry;
  const machine = machineWith({ Base: 'FROM scratch\nCOPY Base /\n' });
  await machine.build('-f', 'Base', '-t', `${host}/base:1`, '--push', '--no-load');
  const { digest } = await registry.manifest('base', '1');
  machine.write({
    Dockerfile: `FROM localhost/busybox\nCOPY --from=short:1 /Base /a\nCOPY --from=${host}/base@${digest} /Base /b\n`,
    '../registries.conf': `[aliases]\nshort = "${host}/base"\n`,
  });
  const { stdout, stderr } = await machine.zpipe('lock', '--json');
  expect(stderr).toContain('"localhost/busybox" cannot be locked');
  expect(Object.keys(JSON.parse(stdout).bases)).toEqual([`${host}/base@${digest}`, 'short:1']);

  // Neither another machine's aliases nor a local image of that name count any more.
  machine.write({ '../registries.conf': '' });
  await machine.buildah('tag', 'localhost/busybox', 'short:1');
  expect((await machine.build('--locked', '-t', 'app')).stderr).toContain('cannot be locked');
  expect(await machine.within('app', 'cmp a b && head -1 a')).toBe('FROM scratch\n');
});
