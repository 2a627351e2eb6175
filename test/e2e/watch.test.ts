import { renameSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { PipelineExecutor } from '../../src/index.js';
import { busybox, machineWith } from '../support/machine.js';
import { startRegistry } from '../support/registry.js';
import { terminalIn } from '../support/terminal.js';

test('--watch builds what an edit reaches, survives failures, and publishes nothing', async () => {
  const registry = await startRegistry();
  const pipeline = `push: {after_all: true}
include: ["more/*/images.yaml"]
images:
  api: {context: api, tags: [${registry.host}/api:1]}
  web: {context: web, tags: [web]}
`;
  const machine = machineWith({
    'ZPipeline.yaml': pipeline,
    'api/Dockerfile': `FROM ${busybox}\nCOPY src /src\nRUN sh /src/check\n`,
    'api/src/check': 'true',
    'api/.dockerignore': '**/*.log\n',
    'web/Dockerfile': 'FROM scratch\nCOPY . /\n',
    'more/keep/note': '',
  });
  const terminal = terminalIn(machine.folder, machine.env);
  terminal.resize(200, 200);
  terminal.enter('zpipe build --watch --report web/report.json; echo "status $?"');
  let rounds = 0;
  /** Waits for the next round to end, and gives what it printed. */
  const round = async (files = {}) => {
    machine.write(files);
    const all = await terminal.shows(new RegExp(`(Ctrl-C stops[^]*){${++rounds}}`));
    return all.split('(Ctrl-C stops)')[rounds - 1];
  };
  expect(await round()).toMatch(/"push.after_all" has no effect.*2 built/s);

  machine.write({ 'api/README': 'no step reads this', 'api/src/a.log': 'ignored' });
  const failed = await round({ 'api/src/check': 'exit 4' });
  expect(failed).toMatch(/^api\/src\/check changed$.*^1 image in .*^api failed; watching/ms);

  const other = await round({ 'web/new/folder/page': 'one' });
  expect(other).toMatch(/^web +built.*^1 image in .*^api failed; watching/ms);
  expect(await machine.read('web', '/new/folder/page')).toBe('one');

  expect(await round({ 'ZPipeline.yaml': `${pipeline}  oops: [` })).toContain('ZPipeline.yaml:');
  // As many editors save.
  machine.write({ 'api/src/check': 'true', draft: pipeline });
  renameSync(machine.path('draft'), machine.path('ZPipeline.yaml'));
  expect(await round()).toMatch(/^2 images in .*^watching/ms);

  const included = { 'more/new/images.yaml': 'images: {third: {context: ../../web}}\n' };
  expect(await round(included)).toMatch(/^more\/new\/images.yaml changed$.*^3 images in /ms);
  await round({ 'api/.dockerignore': '' });
  expect(await machine.read(`${registry.host}/api:1`, '/src/a.log')).toBe('ignored');

  terminal.press('C-c');
  await terminal.shows(/status 130$/m);
  const catalog = await fetch(`http://${registry.host}/v2/_catalog`);
  expect(await catalog.json()).toEqual({ repositories: [] });
});

test('the library watches env files, and a file that a step is still missing', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': 'env_file: .env\nimages: {app: {tags: ["app:${env.TAG}"]}}\n',
    '.env': 'TAG=one\n',
    Dockerfile: 'FROM scratch\nCOPY deep/down/a /a\n',
  });
  const stop = new AbortController();
  const idle = [];
  const watching = new PipelineExecutor(machine.folder, { env: machine.env }).watch({
    signal: stop.signal,
    onWatch: (event) => event.type === 'watching' && idle.push(event.failing),
  });
  const rounds = (count) => vi.waitFor(() => expect(idle).toHaveLength(count), 120_000);
  await rounds(1);
  machine.write({ 'deep/down/a': 'here' });
  await rounds(2);
  machine.write({ '.env': 'TAG=two\n' });
  await rounds(3);
  stop.abort();
  await watching;
  expect(idle).toEqual([['app'], [], []]);
  expect(await machine.read('app:two', '/a')).toBe('here');
});
