// Counts the requests and the bytes of a release.
import { randomBytes } from 'node:crypto';
import { chmodSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { busybox, command, machineWith } from '../support/machine.js';
import { limits } from '../support/plain.js';
import { startProxy, startRegistry } from '../support/registry.js';

async function watchedRegistry(options) {
  const registry = await startRegistry(options);
  const proxy = await startProxy(registry);
  return Object.assign(proxy, { registry });
}

const matching = ({ requests }, pattern) => requests.filter((line) => pattern.test(line));
const uploadsOf = (proxy, { digest }) => matching(proxy, new RegExp(`^PUT .*${digest.slice(7)}`));
const downloadsOf = (proxy, { digest }) => matching(proxy, new RegExp(`^GET .*blobs/${digest}`));

/** What a run asks of these registries, other than HEAD. */
async function beyondHead(proxies, run) {
  for (const proxy of proxies) proxy.requests.length = 0;
  await run();
  expect(proxies.flatMap(({ requests }) => requests)).not.toEqual([]);
  return proxies.flatMap((proxy) => matching(proxy, /^(?!HEAD)/));
}

test('a layer goes once to each registry, a base keeps its digests, and buildah runs the result', async () => {
  const [near, far] = await Promise.all([watchedRegistry(), watchedRegistry()]);
  const machine = machineWith({
    'ZPipeline.yaml': `
      images:
        one: {build_args: {NAME: one}, tags: ["${near.host}/one", "${far.host}/one"]}
        two: {build_args: {NAME: two}, tags: ["${near.host}/two", "${far.host}/two"]}
    `,
    Dockerfile: `FROM ${near.host}/base\nCOPY large /\nARG NAME\nENV NAME=$NAME\n`,
    large: randomBytes(2_000_000),
  });
  // zpipe would compress these files to other bytes.
  const push = ['push', '-q', '--tls-verify=false', '--compression-level=1'];
  await machine.buildah(...push, busybox, `${near.registry.host}/base`);
  const { stdout, images, report } = await machine.build('--push', '--progress=json');

  const { layers, config } = await far.registry.manifest('two', 'latest');
  const [base, own] = layers;
  expect(base).toEqual((await near.registry.manifest('base', 'latest')).layers[0]);
  const counts = (blob) => [near, far].map((proxy) => uploadsOf(proxy, blob).length);
  expect({ base: counts(base), own: counts(own) }).toEqual({ base: [0, 1], own: [1, 1] });
  expect(images.two.size).toBe(base.size + own.size + config.size);
  expect(images.one.bytesSent + images.two.bytesSent).toBe(report.bytesSent);
  expect(report.bytesSent).toBe(base.size + 2 * own.size + 4 * config.size);
  expect(near.uploaded + far.uploaded - report.bytesSent).toBeLessThan(10_000);
  const told = stdout
    .split('\n')
    .map((line) => JSON.parse(line))
    .filter(({ digest, repository }) => digest === own.digest && repository.startsWith(far.host));
  expect(told[0]).toMatchObject({ type: 'transfer', direction: 'upload', status: 'running' });
  expect(told.at(-1)).toMatchObject({ status: 'done', bytes: own.size, size: own.size });

  expect(await beyondHead([near, far], () => machine.build('--push'))).toEqual([]);
  const cached = ['--push', '-o', `cache.registry=${near.host}/cache`];
  await machine.build(...cached);
  expect(uploadsOf(near, own)).toEqual([]);
  expect(await beyondHead([near, far], () => machine.build(...cached))).toEqual([]);

  // While the base's registry fails, its layer comes from the store.
  const third = await startRegistry();
  near.fault = () => 400;
  await machine.build('--push', '--only=one', '-o', `one:tags=${third.host}/one`);
  const [ofStore] = (await third.manifest('one', 'latest')).layers;
  expect(await third.blob('one', ofStore.digest)).toHaveLength(ofStore.size);

  const user = machineWith({}, { isEmpty: true });
  const container = await user.buildah(
    'from',
    '-q',
    ...limits,
    '--tls-verify=false',
    `${far.host}/two`,
  );
  const script = ['sh', '-c', 'echo $NAME $(wc -c </large)'];
  expect(await user.buildah('run', '--isolation=chroot', container, ...script)).toBe('two 2000000');
});

test('--no-load reads a base only for a plain COPY, once, and for any architecture', async () => {
  const proxy = await watchedRegistry();
  const { host, registry } = proxy;
  const platforms = 'linux/s390x';
  const vendor = machineWith(
    { Dockerfile: 'FROM scratch\nCOPY root /\n', 'root/srv/large': randomBytes(1_500_000) },
    { isEmpty: true },
  );
  symlinkSync('srv', vendor.path('root/data'));
  const publishBase = async () => {
    await vendor.build('--push', '--no-load', '--platform', platforms, '-t', `${host}/base`);
    proxy.requests.length = 0;
    return (await registry.manifest('base', 'latest')).layers[0];
  };
  const first = machineWith(
    {
      'ZPipeline.yaml': `
        defaults: {platforms: [${platforms}]}
        cache: {registry: "${host}/cache"}
        images:
          linked: {file: Linked, tags: ["${host}/linked"]}
          plain: {file: Plain, tags: ["${host}/plain"]}
      `,
      Linked: `FROM ${host}/base\nCOPY --link f /app/\nCMD ["/app/f"]\n`,
      Plain: `FROM ${host}/base\nCOPY f /data/\n`,
      f: '1',
    },
    { isEmpty: true },
  );
  const release = (machine, ...flags) => machine.build('--push', '--no-load', ...flags);

  const old = await publishBase();
  await release(first, '--only=linked');
  expect(downloadsOf(proxy, old)).toEqual([]);
  const linked = (await registry.manifest('linked', 'latest')).layers[1];

  vendor.write({ 'root/srv/patch': '' });
  const base = await publishBase();
  await release(first, '--only=linked');
  expect((await registry.manifest('linked', 'latest')).layers).toEqual([base, linked]);
  expect([...downloadsOf(proxy, base), ...uploadsOf(proxy, linked)]).toEqual([]);

  const { stderr, report } = await release(first);
  expect(downloadsOf(proxy, base)).toHaveLength(1);
  expect(stderr).toContain(`downloaded 1.5 MB from ${host}/base`);
  expect(report.bytesReceived).toBe(base.size);
  const blobs = path.join(first.env.ZPIPE_CACHE_DIR, 'v1/blobs');
  expect((await first.exec('find', [blobs, '-size', '+100k'])).stdout).toBe('');
  expect(await beyondHead([proxy], () => release(first))).toEqual([]);
  await first.zpipe('lock');
  await release(first);
  expect(await beyondHead([proxy], () => release(first, '--locked'))).toEqual([]);

  first.write({ f: '2' });
  const fresh = machineWith({}, { folder: first.folder, isEmpty: true });
  expect((await release(fresh)).statuses).toEqual({ linked: 'built', plain: 'built' });
  expect([...downloadsOf(proxy, base), ...uploadsOf(proxy, base)]).toEqual([]);
  expect([await first.images(), await fresh.images()]).toEqual([[], []]);
  const pull = ['pull', '-q', '--tls-verify=false', `--platform=${platforms}`, `${host}/plain`];
  const id = await fresh.buildah(...pull);
  expect((await fresh.inspect(id)).architecture).toBe('s390x');
  expect(await fresh.within(id, 'readlink data; cat srv/f')).toBe('srv\n2');
});

test('a fresh runner compares files by their indexes, and plans and publishes without buildah', async () => {
  const [proxy, empty] = await Promise.all([watchedRegistry(), startRegistry()]);
  const { host, registry } = proxy;
  const first = machineWith({
    'ZPipeline.yaml': `
      cache: {registry: "${host}/cache"}
      images:
        tools: {file: Tools, tags: [tools]}
        app: {tags: ["${host}/app"]}
    `,
    Tools: 'FROM team/bb:1\nRUN head -c 2000000 /dev/urandom >/large; echo 1 >/tool\nCOPY note /\n',
    Dockerfile:
      'FROM team/bb:1\nCOPY --from=tools:latest /tool /\nRUN cat /dev/urandom | head -c 9 >/id\n',
    note: '1',
  });
  await first.buildah('push', '-q', '--tls-verify=false', busybox, `${host}/team/bb:1`);
  const hosts = [empty.host, host];
  const searched = [
    `unqualified-search-registries = ${JSON.stringify(hosts)}\n`,
    ...hosts.map((one) => `[[registry]]\nlocation = "${one}"\ninsecure = true\n`),
  ].join('');
  const runner = () => {
    const machine = machineWith({}, { folder: first.folder, isEmpty: true });
    const file = machine.env.CONTAINERS_REGISTRIES_CONF;
    machine.write({ [path.relative(first.folder, file)]: searched + readFileSync(file, 'utf8') });
    machine.env.ZPIPE_RUN_ID = '1';
    return machine;
  };
  const { images } = await runner().build('--no-load');

  first.write({ note: '2' });
  await runner().build('--no-load', '--only=tools');
  const later = await runner().build('--no-load', '--only=app');
  expect(later.images.app).toMatchObject({ status: 'cached', id: images.app.id });
  expect(later.report.bytesReceived).toBe(0);

  const asMac = 'data:text/javascript,Object.defineProperty(process,"platform",{value:"darwin"})';
  const elsewhere = (...args) =>
    runner().exec(process.execPath, ['--import', asMac, command, ...args], { env: { PATH: '' } });
  const planned = await elsewhere('ci', 'json', '--push');
  expect(planned.exitCode, planned.all).toBe(0);
  expect(JSON.parse(planned.stdout).jobs.map(({ name }) => name)).toEqual(['publish']);
  const pushed = await elsewhere('push');
  expect(pushed.exitCode, pushed.all).toBe(0);
  expect((await registry.manifest('app', 'latest')).config.digest).toBe(`sha256:${images.app.id}`);
});

test("tokens and Docker's credential store serve a release, its base and its cache", async () => {
  const proxy = await watchedRegistry({ hasTokens: true });
  const { host } = proxy;
  const tags = ['1.0.403', 'fix-certificate-renewal', 'latest'].map((tag) => `${host}/app:${tag}`);
  const machine = machineWith({
    'ZPipeline.yaml': `
      cache: {registry: "${host}/cache"}
      images: {app: {tags: ${JSON.stringify(tags)}}}
    `,
    Dockerfile: `FROM ${host}/private\nCOPY f /\n`,
    f: randomBytes(100_000),
    '../bin/docker-credential-test': `#!/bin/sh\necho '{"Username":"tester","Secret":"secret"}'\n`,
  });
  const login = ['-q', '--tls-verify=false', '--creds=tester:secret'];
  await machine.buildah('push', ...login, busybox, `${host}/private`);
  chmodSync(machine.path('../bin/docker-credential-test'), 0o755);
  machine.env.PATH += `:${machine.path('../bin')}`;
  delete machine.env.REGISTRY_AUTH_FILE;
  delete machine.env.XDG_RUNTIME_DIR;
  expect((await machine.attempt('--push')).stderr).toContain(`buildah login ${host}`);

  machine.write({ '../home/.docker/config.json': '{"credsStore": "test"}' });
  proxy.uploaded = 0;
  const { images, stderr } = await machine.build('--push');
  expect(stderr).not.toContain('warning');
  expect(Object.keys(images.app.pushed).sort()).toEqual(tags);
  expect(proxy.uploaded).toBeLessThan(150_000);
  const user = machineWith({}, { isEmpty: true });
  expect(await user.buildah('pull', ...login, tags[0])).toBe(images.app.id);
});
