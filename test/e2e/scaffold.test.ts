import { existsSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { shellCommand } from '../../src/source/shell.js';
import { busybox, command, machineWith } from '../support/machine.js';

const family = {
  'base/Dockerfile': `FROM ${busybox}\nRUN echo base > /made`,
  'api/Dockerfile': 'FROM base\nARG V\nRUN echo api$V >> /made',
};

test('what init writes builds as it is, and is not written twice', async () => {
  const machine = machineWith(family);
  expect((await machine.zpipe('init')).stdout).toMatch(/api +file +api\/Dockerfile[\s\S]*wrote/);
  await machine.build();
  expect(await machine.read('api:dev', '/made')).toBe('base\napi\n');
  const again = await machine.zpipe('init');
  expect([again.exitCode, again.stderr]).toEqual([2, expect.stringContaining('--force')]);
});

test('what import writes builds as it is', async () => {
  const machine = machineWith(family);
  const api = { context: 'api', contexts: { base: 'target:base' }, args: { V: '1.10' } };
  const target = {
    base: { context: 'base' },
    api: { ...api, tags: ['api'], attest: ['type=sbom'] },
  };
  const input = JSON.stringify({ target });
  const { stderr } = await machine.exec(process.execPath, [command, 'import', '-'], { input });
  expect(stderr).toContain('not carried over: "attest" of "api"');
  await machine.build();
  expect(await machine.read('api', '/made')).toBe('base\napi1.10\n');
});

test('init takes a Compose project as Compose means it, and links the rest', async () => {
  const machine = machineWith({
    'compose.yaml':
      'services: {base: {image: "${NAME}:${TAG}", build: {context: base, args: [R]}}}',
    '.env': 'NAME=team/base\nTAG=1.10',
    'base/Dockerfile': `FROM ${busybox}\nARG MAJOR=3\nARG R=\${MAJOR}.1\nRUN echo $R > /made`,
    'api/src/Dockerfile': 'ARG R=registry.invalid\nFROM $R/team/base',
    'api/src/Dockerfile.debug': 'FROM scratch',
  });
  const { stdout } = await machine.zpipe('init');
  expect(stdout).toMatch(/from compose.yaml.*api +builds on base.*Dockerfile.debug +a variant/s);
  await machine.build();
  expect(await machine.read('api:dev', '/made')).toBe('3.1\n');
  expect(await machine.read('team/base:1.10', '/made')).toBe('3.1\n');
});

test('runtimes lists the built-in ones and those of a folder', async () => {
  const machine = machineWith(
    { 't/ruby.Dockerfile': '', 't/go.Dockerfile': '' },
    { isEmpty: true },
  );
  expect((await machine.zpipe('runtimes')).stdout).toMatch(/^go +A static Go binary.* golang$/m);
  const { stdout } = await machine.zpipe('runtimes', '--templates', 't', '--json');
  const names = JSON.parse(stdout).runtimes.map(({ name }) => name);
  expect(names.slice(-3)).toEqual(['static', 'wasm', 'ruby']);
});

test('init asks on a terminal, and only there', async () => {
  const machine = machineWith({}, { isEmpty: true });
  const unasked = await machine.zpipe('init');
  expect([unasked.exitCode, unasked.stderr]).toEqual([2, expect.stringContaining('--runtime')]);

  const tmux = (...args) => machine.exec('tmux', ['-S', path.join(machine.home, 'tmux'), ...args]);
  const init = shellCommand([process.execPath, command, 'init']);
  await tmux('new-session', '-d', '-x', '200', `${init}; echo "status $?"; ${init}; sleep 600`);
  onTestFinished(() => tmux('kill-server'));
  const after = async (pattern, ...keys) => {
    const shown = async () => expect((await tmux('capture-pane', '-p')).stdout).toMatch(pattern);
    await vi.waitFor(shown, { timeout: 60_000 });
    await tmux('send-keys', ...keys);
  };
  await after(/Runtime of/, 'C-c');
  await after(/status 130[\s\S]*Runtime of/, 'golang', 'Enter');
  expect(existsSync(machine.path('go.mod'))).toBe(false);
  await after(/Registry for/, 'registry.example/team', 'Enter');
  await after(/next: zpipe build/, 'Enter');
  const pipeline = readFileSync(machine.path('ZPipeline.yaml'), 'utf8');
  expect(pipeline).toMatch(/REGISTRY: registry.example\/team[\s\S]*runtime: go/);
});
