import { mkdirSync, mkdtempSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { expect, inject, onTestFinished } from 'vitest';
import { writeFiles } from './files.js';
import { privileged, removeTree, storeEnv } from './store.js';

export const repository = path.join(import.meta.dirname, '../..');
export const command = path.join(repository, 'dist/zpipe.js');

/** In every new store: a shell and the usual tools, and the users root and app. */
export const busybox = 'localhost/busybox';

/**
 * A project folder, and a store and a cache of its own, all removed when the test ends. With
 * `folder`, it is a second machine for an existing project. `isEmpty` leaves out the base image.
 */
export function machineWith(files = {}, { folder, isEmpty = false } = {}) {
  const { root, driver, template } = inject('machine');
  const home = mkdtempSync(path.join(root, 'm'));
  onTestFinished(() => removeTree(home));
  if (!isEmpty) privileged('cp', '-a', template, path.join(home, 'store'));
  const machine = new Machine(home, folder ?? path.join(home, 'project'), storeEnv(home, driver));
  mkdirSync(machine.folder, { recursive: true });
  machine.write(files);
  return machine;
}

class Machine {
  #reports = 0;

  constructor(home, folder, env) {
    this.home = home;
    this.folder = folder;
    this.env = { ...process.env, ...env };
  }

  path(...parts) {
    return path.join(this.folder, ...parts);
  }

  write(files) {
    writeFiles(this.folder, files);
  }

  /** Starts a program in the project. Awaiting it gives `exitCode`, `stdout`, `stderr` and `all`. */
  exec(program, args, { env, ...options } = {}) {
    const own = { cwd: this.folder, reject: false, all: true, extendEnv: false };
    return execa(program, args, { ...own, env: { ...this.env, ...env }, ...options });
  }

  zpipe(...args) {
    return this.exec(process.execPath, [command, ...args]);
  }

  /** `zpipe build`, whatever comes of it: also gives the `report`, and `statuses` by image. */
  async attempt(...args) {
    const file = path.join(this.home, `report-${this.#reports++}.json`);
    const { exitCode, stdout, stderr, all } = await this.zpipe('build', '--report', file, ...args);
    const report = JSON.parse(readFileSync(file, 'utf8'));
    const statuses = Object.entries(report.images).map(([name, { status }]) => [name, status]);
    return {
      exitCode,
      stdout,
      stderr,
      all,
      report,
      images: report.images,
      statuses: Object.fromEntries(statuses),
    };
  }

  /** `zpipe build`, which must succeed. */
  async build(...args) {
    const result = await this.attempt(...args);
    expect(result.exitCode, result.all).toBe(0);
    return result;
  }

  /** Whether its builds run in a chroot, because that is asked for or nothing else works. */
  async usesChroot() {
    const { checks } = JSON.parse((await this.zpipe('doctor', '--json')).stdout);
    return checks.find(({ name }) => name === 'isolation').detail.includes('chroot');
  }

  /** Runs buildah, which must succeed, and gives what it printed. */
  async buildah(...args) {
    const { exitCode, stdout, all } = await this.exec('buildah', args);
    expect(exitCode, all).toBe(0);
    return stdout;
  }

  /** Runs a shell script on the host, in the mounted files of an image. Gives what it printed. */
  async within(image, script) {
    const steps =
      'c=$(buildah from --pull-never "$1") && (cd "$(buildah mount "$c")" && eval "$2"); s=$?; buildah rm "$c" >/dev/null; exit $s';
    const [program, ...args] = [
      ...(process.getuid() === 0 ? [] : ['buildah', 'unshare']),
      'sh',
      '-c',
      steps,
      'sh',
      image,
      script,
    ];
    const { exitCode, stdout, all } = await this.exec(program, args, { stripFinalNewline: false });
    expect(exitCode, all).toBe(0);
    return stdout;
  }

  /** The text of a file in an image. */
  read(image, file) {
    return this.within(image, `cat '.${file}'`);
  }

  /** Every path under a folder of an image, with its kind, mode, owner, and link target or hash. */
  async tree(image, folder = '/') {
    const list = `find . -mindepth 1 -printf '%P %y %m %U:%G %l\\n'; find . -type f -exec md5sum {} +`;
    return (await this.within(image, `cd '.${folder}' && { ${list}; }`))
      .split('\n')
      .filter(Boolean)
      .sort();
  }

  /** An image's whole configuration blob. */
  async inspect(image) {
    return JSON.parse(await this.buildah('inspect', '--type=image', '--format={{.Config}}', image));
  }

  /** The `config` part of that: Env, Cmd, Labels and so on. */
  async config(image) {
    return (await this.inspect(image)).config;
  }

  /** The images of the store, as `{id, names}`. */
  async images() {
    const listed = JSON.parse(
      (await this.buildah('images', '--all', '--json', '--no-trunc')) || 'null',
    );
    return (listed ?? []).map(({ id, names }) => ({
      id: id.replace('sha256:', ''),
      names: names ?? [],
    }));
  }

  async containers() {
    return (await this.buildah('containers', '--all', '--format={{.ContainerName}}'))
      .split('\n')
      .filter(Boolean);
  }
}

/** Resolves once a running program has printed `text`. */
export function printed(child, text) {
  return new Promise((resolve, reject) => {
    let seen = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (data) => {
        seen += data;
        if (seen.includes(text)) resolve();
      });
    }
    child.on('close', () => reject(new Error(`it ended without printing ${text}:\n${seen}`)));
  });
}
