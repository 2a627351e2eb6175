import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, test, vi } from 'vitest';
import { PipelineExecutor } from '../../src/index.js';
import { busybox, command, machineWith, printed } from '../support/machine.js';
import { terminalIn } from '../support/terminal.js';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

test.for(['a container', 'a chroot'])('run passes everything on, in %s', async (kind) => {
  const port = await freePort();
  const machine = machineWith({
    'ZPipeline.yaml': `images:\n  web: {${kind === 'a chroot' ? 'isolation: chroot' : ''}}\n  other: {}\n`,
    Dockerfile: `FROM ${busybox}\nWORKDIR /www\nCOPY . .\nUSER app\nEXPOSE ${port}\nENTRYPOINT ["sh", "serve"]\nCMD ["usual"]\n`,
    serve: `trap 'echo "bye $1"; exit 9' TERM INT; httpd -f -p 127.0.0.1:${port} & echo ready; wait\n`,
    'index.html': 'hello',
  });
  const page = async () => (await fetch(`http://127.0.0.1:${port}/`)).text();

  const server = machine.zpipe('run', 'web');
  await printed(server, 'ready');
  expect(await vi.waitFor(page, 20_000)).toBe('hello');
  server.kill('SIGTERM');
  expect(await server).toMatchObject({ exitCode: 9, stdout: 'ready\nbye usual' });
  expect((await server).stderr).toMatch(new RegExp(`1 built\nweb exposes localhost:${port}$`));
  await expect(page()).rejects.toThrow();

  const script = 'cat; echo " $A $(id -un) $PWD"; printf oops >&2; exit 3';
  const piped = await machine.exec(
    process.execPath,
    [command, 'run', 'web', '-e', 'A=b c', '--', 'sh', '-c', script],
    { input: 'in' },
  );
  expect(piped).toMatchObject({ exitCode: 3, stdout: 'in b c app /www' });
  expect(piped.stderr).toMatch(/1 cached\noops$/);

  // `sleep` has no handler, which the first process of a container needs.
  const deaf = machine.zpipe('run', 'web', '--', 'sh', '-c', 'echo ready; exec sleep 600');
  await printed(deaf, 'ready');
  deaf.kill('SIGTERM');
  expect((await deaf).exitCode).toBe(143);

  const terminal = terminalIn(machine.folder, machine.env);
  terminal.enter('zpipe run web --keep-entrypoint -- own; echo "status $?"');
  await terminal.shows(/^ready$/m);
  terminal.press('C-c');
  await terminal.shows(/bye own\nstatus 9$/m);
  terminal.enter(`clear; zpipe run web -- sh -c 'stty size; exec sleep 600'; echo "status $?"`);
  await terminal.shows(/^24 80$/m);
  terminal.press('C-c');
  // In a chroot, buildah says "exited with status 130" first.
  await terminal.shows(/(^|\^C)status 130$/m);
  expect(await machine.containers()).toEqual([]);
});

test('runImage runs an image that is not loaded, and refuses what cannot run', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': 'defaults: {load: false}\nimages: {app: {}, broken: {file: Broken}}\n',
    Dockerfile: `FROM ${busybox}\nENV CODE=5\n`,
    Broken: 'FROM scratch\nCOPY missing /\n',
  });
  const executor = new PipelineExecutor(machine.folder, { env: machine.env });
  expect(await executor.runImage('app', { command: ['sh', '-c', 'exit $CODE'] })).toBe(5);
  await expect(executor.runImage('app')).rejects.toThrow('"app" has no ENTRYPOINT and no CMD');
  await expect(executor.runImage('*')).rejects.toThrow('"*" is several images');
  await expect(executor.runImage('broken')).rejects.toThrow('missing');
});
