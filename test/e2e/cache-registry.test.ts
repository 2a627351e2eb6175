import { expect, test } from 'vitest';
import { busybox, machineWith } from '../support/machine.js';
import { startProxy, startRegistry } from '../support/registry.js';

/** A parent and a child on an outside base, built once, and a way to get fresh runners for them. */
async function warmed() {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const { host } = proxy;
  const first = machineWith({
    'ZPipeline.yaml': `
      cache: {registry: "${host}/cache"}
      images:
        base: {file: Base, tags: [base]}
        app: {tags: ["${host}/app:\${TAG:-1}"], test: test -s /deps}
    `,
    Base: `FROM ${host}/busybox\nRUN cat /proc/sys/kernel/random/uuid > /id\nENV FILE=src\n`,
    Dockerfile: 'FROM base\nRUN cat /proc/sys/kernel/random/uuid > /deps\nCOPY $FILE /\n',
    src: '1',
  });
  await first.buildah('push', '-q', '--tls-verify=false', busybox, `docker://${host}/busybox`);
  const { images } = await first.build();
  const runner = () => {
    proxy.requests.length = 0;
    return machineWith({}, { folder: first.folder, isEmpty: true });
  };
  return { registry, proxy, first, images, runner };
}

test('a fresh runner reuses results without a layer, and earlier layers of what changed', async () => {
  const { registry, proxy, first, images, runner } = await warmed();
  const fresh = runner();
  const { statuses, stderr } = await fresh.build();
  expect(statuses).toEqual({ base: 'cached', app: 'cached' });
  expect(stderr).not.toContain('testing');
  const requests = [...proxy.requests];
  await fresh.build('--push', '--set', 'TAG=2');
  expect(await fresh.images()).toEqual([]);
  const published = await registry.manifest('app', '2');
  expect(published.config.digest).toBe(`sha256:${images.app.id}`);
  const downloads = requests.filter(
    (line) =>
      line.startsWith('GET') && published.layers.some(({ digest }) => line.endsWith(digest)),
  );
  expect(downloads).toEqual([]);

  first.write({ src: '2' });
  const second = runner();
  const changed = await second.build('-o', 'cache.read_only=true');
  expect(changed.statuses).toEqual({ base: 'cached', app: 'built' });
  expect(await second.within(changed.images.app.id, 'cat deps src')).toBe(
    `${await first.read(images.app.id, '/deps')}2`,
  );
  expect(proxy.requests.filter((line) => !/^(GET|HEAD)/.test(line))).toEqual([]);

  // A machine whose tag is out of date takes the newer result, though it need not build it.
  await second.build();
  expect((await first.build()).statuses.app).toBe('cached');
  expect(await first.read(`${proxy.host}/app:1`, '/src')).toBe('2');
});

test('a cache that is down, or loses its layers, costs a warning and a build', async () => {
  const { proxy, first, runner } = await warmed();
  proxy.fault = (line) => (line.includes('/v2/cache/') ? 403 : undefined);
  const refused = await runner().build();
  expect(refused.statuses).toEqual({ base: 'built', app: 'built' });
  expect(refused.stderr.match(/warning: going on without the cache registry/g)).toHaveLength(1);

  proxy.fault = (line) => (line.startsWith('GET /v2/cache/blobs') ? 404 : undefined);
  first.write({ src: '2' });
  const last = runner();
  const lost = await last.build();
  expect(lost.stderr).toContain('going on without the cache registry');
  expect(await last.read(lost.images.app.id, '/src')).toBe('2');
});

test("machines with different builds of a parent agree on the registry's, until --no-cache", async () => {
  const { first, images, runner } = await warmed();
  const other = runner();
  const own = await other.build('--only=base', '--no-cache', '-o', 'cache.read_only=true');
  expect(own.images.base.id).not.toBe(images.base.id);
  expect((await other.build('--only=base')).images.base.id).toBe(own.images.base.id);

  const renewed = await other.build('--no-cache');
  const taken = await first.build();
  expect(taken.statuses).toEqual({ base: 'cached', app: 'cached' });
  expect(await first.read(taken.images.app.tags[0], '/deps')).toBe(
    await other.read(renewed.images.app.id, '/deps'),
  );

  const latest = await first.build('--only=base', '--no-cache');
  expect((await other.build('--only=base')).images.base.id).toBe(latest.images.base.id);
});
