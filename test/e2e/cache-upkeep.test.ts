// A cache registry over time: losses, damage, cache mounts and pruning.
import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { mountUseShelf } from '../../src/execute/cache-mounts.js';
import { PipelineExecutor } from '../../src/index.js';
import { State } from '../../src/state/state.js';
import { busybox, machineWith } from '../support/machine.js';
import { likeQuay, startProxy, startRegistry } from '../support/registry.js';

const runnerFor = ({ folder }) => machineWith({}, { folder, isEmpty: true });

/** A project that needs no container, with a cache in the registry at `host`. */
function plainProject(host) {
  return machineWith(
    {
      'ZPipeline.yaml': `
        cache: {registry: "${host}/cache"}
        images: {app: {tags: ["${host}/\${NAME:-app}"]}}
      `,
      Dockerfile: 'FROM scratch\nCOPY f /\n',
      f: randomBytes(10_000),
    },
    { isEmpty: true },
  );
}

test('a cache is created behind a 401, and a lost or damaged layer is built again and replaced', async () => {
  const [registry, other] = await Promise.all([startRegistry(), startRegistry()]);
  const proxy = await startProxy(registry);
  const first = plainProject(proxy.host);
  proxy.fault = likeQuay();
  const { images, stderr } = await first.build('--no-load');
  expect(stderr).not.toContain('warning');
  proxy.fault = () => undefined;
  const tag = `v2-image-${Object.values(images.app.platforms)[0].fingerprint}`;
  const cachedBlob = async () => (await registry.manifest('cache', tag)).layers[0].digest;
  const release = (to) => runnerFor(first).build('--push', '--no-load', '-o', `tags=${to}`);
  const mended = 'warning: building again what the cache has lost';

  const lost = await cachedBlob();
  await fetch(`http://${registry.host}/v2/cache/blobs/${lost}`, { method: 'DELETE' });
  expect((await release(`${proxy.host}/app`)).stderr).toContain(mended);
  expect(await registry.tags('app')).toEqual(['latest']);
  expect((await registry.blob('cache', await cachedBlob())).length).toBeGreaterThan(10_000);

  const hex = (await cachedBlob()).slice(7);
  const file = path.join(registry.data, 'docker/registry/v2/blobs/sha256', hex.slice(0, 2), hex);
  writeFileSync(`${file}/data`, readFileSync(`${file}/data`).fill(0, 100, 200));
  expect((await release(`${other.host}/app`)).stderr).toContain(mended);
  expect(await cachedBlob()).not.toContain(hex);

  const last = runnerFor(first);
  const output = await last.build('--no-load', '-o', 'output=[{type: files, dest: out}]');
  expect(output.statuses.app).toBe('cached');
  expect(output.stderr).not.toContain('warning');
  expect(readFileSync(first.path('out/f'))).toEqual(readFileSync(first.path('f')));
});

test('a cache mount goes from runner to runner with its owners, and is saved only if it changed', async () => {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const first = machineWith({
    'ZPipeline.yaml': `
      cache: {registry: "${proxy.host}/cache", mounts: true}
      images: {app: {load: false}}
    `,
    Dockerfile: `
      FROM ${proxy.host}/busybox
      ARG SCRIPT
      RUN --mount=type=cache,id=deps,target=/deps,uid=1000,mode=0750 cd /deps && eval "$SCRIPT"
    `,
  });
  await first.buildah('push', '-q', '--tls-verify=false', busybox, `${proxy.host}/busybox`);
  const run = async (machine, script, ...flags) => {
    proxy.requests.length = 0;
    const { stderr } = await machine.attempt(`--build-arg=SCRIPT=${script}`, ...flags);
    const output = [...stderr.matchAll(/^app +\| (.*)/gm)].map(([, line]) => line);
    const warnings = stderr.match(/(?<=^warning: ).*/gm) ?? [];
    return { output, warnings, isSaved: proxy.requests.some((one) => /^PUT.*v2-mount/.test(one)) };
  };
  const quiet = { warnings: [], isSaved: false };

  const fill = 'mkdir d; echo kept >d/f; ln d/f g; ln -s /etc l; chown -R 7:8 d; chmod 700 d';
  expect(await run(first, fill)).toMatchObject({ warnings: [], isSaved: true });
  const second = runnerFor(first);
  expect(await run(second, 'stat -c "%n %u:%g %a" . d; touch g; stat -c %h g; cat d/f')).toEqual({
    ...quiet,
    output: ['. 1000:0 750', 'd 7:8 700', '2', 'kept'],
  });
  expect(await run(second, 'echo 1 >more', '-o', 'cache.read_only=true')).toMatchObject(quiet);
  expect(await run(second, 'echo 2 >more; false')).toMatchObject(quiet);
  expect(await run(second, 'echo 3 >more', '-o', 'cache.mount_size=1k')).toMatchObject({
    warnings: ['the cache mount "deps" is not saved: it is larger than 1.0 kB'],
    isSaved: false,
  });

  proxy.fault = (line) => (/^GET \/v2\/cache\/blobs|^PUT.*v2-mount/.test(line) ? 403 : undefined);
  const refused = await run(runnerFor(first), 'ls -A; echo new | tee f');
  expect(refused.output).toEqual(['new']);
  expect(refused.warnings).toEqual([
    expect.stringMatching(/^the cache mount "deps" is not restored: .*403/),
    expect.stringMatching(/^the cache mount "deps" is not saved: .*403/),
  ]);

  const mounts = path.join(second.env.ZPIPE_CACHE_DIR, 'v1/mounts');
  const [name] = readdirSync(mounts);
  expect((await second.zpipe('prune')).stdout).not.toContain('cache mount');
  const usedMs = Date.now() - 31 * 24 * 3600 * 1000;
  mountUseShelf(new State(second.env)).set(name, { id: 'deps', usedMs });
  expect((await second.zpipe('prune')).stdout).toContain('cache mount deps');
  expect(readdirSync(mounts)).toEqual([]);
});

test('prune --registry removes only its own entries that are old and not needed', async () => {
  const registry = await startRegistry();
  const proxy = await startProxy(registry);
  const machine = plainProject(proxy.host);
  await machine.build('--push', '--set', 'NAME=cache:release');
  const outdated = (await registry.tags('cache')).filter((tag) => tag !== 'release');
  machine.write({ f: 'new' });
  await machine.build('--push', '--set', 'NAME=cache:other');
  // The first release stored plain images. One of these shares its manifest with a tag of the user's.
  const [alone, shared] = ['a', 'b'].map((digit) => `v1-${digit.repeat(64)}`);
  const tagAs = async (tag, from, more = '') => {
    const at = `http://${registry.host}/v2/cache/manifests`;
    const type = 'application/vnd.oci.image.manifest.v1+json';
    const body =
      (await (await fetch(`${at}/${from}`, { headers: { accept: type } })).text()) + more;
    await fetch(`${at}/${tag}`, { method: 'PUT', headers: { 'content-type': type }, body });
  };
  await tagAs(shared, 'release');
  await tagAs(alone, 'release', '\n');
  await tagAs('v2-image-mine', 'release', '\n\n');
  const before = await registry.tags('cache');
  const prune = (...flags) => machine.zpipe('prune', '--registry', ...flags);

  expect((await prune()).stdout).toContain('removed 0 tags');
  const executor = new PipelineExecutor(machine.folder, { env: machine.env });
  const { removed } = await executor.pruneRegistry({ olderThan: '0s', dryRun: true });
  expect(removed).toEqual([alone, ...outdated]);
  expect(await prune('--older-than=soon')).toMatchObject({ exitCode: 2 });
  proxy.fault = (line) => (line.startsWith('DELETE') ? 405 : undefined);
  expect(await prune('--older-than=0s')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('the registry refuses to delete'),
  });
  expect(await registry.tags('cache')).toEqual(before);

  proxy.fault = () => undefined;
  expect((await prune('--older-than=0s')).stdout).toContain(`removed ${removed.length} tags`);
  expect(await registry.tags('cache')).toEqual(before.filter((tag) => !removed.includes(tag)));
  const { statuses, report } = await runnerFor(machine).build();
  expect([statuses.app, report.bytesSent]).toEqual(['cached', 0]);
});
