// Runs what the runtime templates and WASM builds make.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, vi } from 'vitest';
import { limits } from './plain.js';

/**
 * Runs an image's own command in a network of its own, and gives its answer on its exposed port.
 * It must not run as root, and must end cleanly on its stop signal.
 */
export async function answerOf(machine, image, route = '/') {
  const { Entrypoint, Cmd, ExposedPorts, StopSignal } = await machine.config(image);
  const container = await machine.buildah(
    'from',
    '--pull-never',
    '--isolation=oci',
    ...limits,
    image,
  );
  const command = [...(Entrypoint ?? []), ...(Cmd ?? [])];
  const flags = ['--isolation=oci', '--runtime=runc', '--network=none'];
  const running = machine.exec('buildah', ['run', ...flags, container, '--', ...command]);
  onTestFinished(() => running.kill());
  const ended = running.then(({ all }) => Promise.reject(new Error(`it ended early:\n${all}`)));
  const until = (check) => Promise.race([ended, vi.waitFor(check, { timeout: 60_000 })]);

  const pid = await until(() => firstProcessUnder(running.pid) ?? expect.fail('nothing runs'));
  const asOwner = process.getuid() === 0 ? [] : ['--user', '--preserve-credentials'];
  const inside = (...words) => machine.exec('nsenter', ['-t', pid, ...asOwner, '--net', ...words]);
  const port = Number.parseInt(Object.keys(ExposedPorts)[0], 10);
  const answer = await until(async () => {
    const url = `http://127.0.0.1:${port}${route}`;
    const { exitCode, stdout, all } = await inside('busybox', 'wget', '-Y', 'off', '-qO-', url);
    expect(exitCode, all).toBe(0);
    return stdout;
  });
  expect(Number(statusOf(pid, 'Uid')[0])).not.toBe(process.getuid());
  await inside('busybox', 'kill', `-${(StopSignal ?? 'SIGTERM').replace('SIG', '')}`, pid);
  const { exitCode, all } = await running;
  expect(exitCode, all).toBe(0);
  return answer;
}

function statusOf(pid, field) {
  try {
    const status = readFileSync(`/proc/${pid}/status`, 'utf8');
    return new RegExp(`^${field}:\t(.*)`, 'm').exec(status)[1].split('\t');
  } catch {
    return [];
  }
}

/** The process below `ancestor` that has the number 1 in its container. */
function firstProcessUnder(ancestor) {
  const isBelow = (pid) =>
    pid === String(ancestor) || (pid > 1 && isBelow(statusOf(pid, 'PPid')[0]));
  return readdirSync('/proc').find(
    (pid) =>
      statusOf(pid, 'NSpid').at(-1) === '1' && isBelow(pid) && !/^runc/.test(statusOf(pid, 'Name')),
  );
}

/** Runs a preview1 module on Node's WASI, and gives what it printed. */
export async function outputOfModule(machine, file) {
  const script = `
    const wasi = new (require('node:wasi').WASI)({ version: 'preview1' });
    const compiled = new WebAssembly.Module(fs.readFileSync(process.argv[1]));
    process.exit(wasi.start(new WebAssembly.Instance(compiled, wasi.getImportObject())));`;
  const { exitCode, all } = await machine.exec(process.execPath, [
    '--no-warnings',
    '-e',
    script,
    file,
  ]);
  expect(exitCode, all).toBe(0);
  return all;
}

/** A Wasm artifact as a registry holds it. */
export async function artifactIn(registry, name, tag) {
  const manifest = await registry.manifest(name, tag);
  return {
    manifest,
    config: JSON.parse(await registry.blob(name, manifest.config.digest)),
    bytes: await registry.blob(name, manifest.layers[0].digest),
  };
}
