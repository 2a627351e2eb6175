// Runs once before the end-to-end tests: builds the command, and a store with one base image.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { removeTree, storeEnv } from './store.js';

const programs = [
  'buildah',
  'docker-registry',
  'tmux',
  'git',
  'htpasswd',
  'openssl',
  'rsync',
  'zsh',
  'fish',
];

export default function setup({ provide }) {
  const missing = programs.filter((name) => spawnSync('sh', ['-c', `command -v ${name}`]).status);
  const busybox = spawnSync('sh', ['-c', 'command -v busybox'], { encoding: 'utf8' }).stdout.trim();
  if (!busybox || spawnSync('ldd', [busybox]).status === 0) missing.push('a static busybox');
  if (missing.length > 0) {
    throw new Error(
      `The tests need ${missing.join(', ')}. \`scripts/setup --tests\` installs them.`,
    );
  }
  if (!process.env.KEEP_DIST) execFileSync(process.execPath, ['scripts/build.js', '--no-types']);

  const root = mkdtempSync(path.join(tmpdir(), 'zpipe-tests-'));
  const context = path.join(root, 'base');
  mkdirSync(path.join(context, 'bin'), { recursive: true });
  copyFileSync(busybox, path.join(context, 'bin/busybox'));
  for (const applet of execFileSync(busybox, ['--list'], { encoding: 'utf8' }).split('\n')) {
    if (applet && applet !== 'busybox')
      spawnSync('ln', ['-s', 'busybox', path.join(context, 'bin', applet)]);
  }
  mkdirSync(path.join(context, 'etc'));
  execFileSync('mkdir', ['-m', '1777', path.join(context, 'tmp')]);
  writeFileSync(
    path.join(context, 'etc/passwd'),
    'root:x:0:0::/:/bin/sh\napp:x:1000:1000::/:/bin/sh\n',
  );
  writeFileSync(path.join(context, 'etc/group'), 'root:x:0:\napp:x:1000:\n');
  writeFileSync(path.join(root, 'Containerfile'), 'FROM scratch\nCOPY . /\nENV PATH=/bin\n');

  // Overlay is faster, and vfs works on any file system.
  const args = [
    'build',
    '-q',
    '-t',
    'localhost/busybox',
    '-f',
    path.join(root, 'Containerfile'),
    context,
  ];
  let failure = '';
  for (const driver of process.getuid() === 0 ? ['overlay', 'vfs'] : ['vfs']) {
    const env = { ...process.env, ...storeEnv(path.join(root, driver), driver) };
    const { status, stderr } = spawnSync('buildah', args, { env, encoding: 'utf8' });
    failure = stderr;
    if (status !== 0) continue;
    provide('machine', { root, driver, busybox, template: path.join(root, driver, 'store') });
    return () => removeTree(root);
  }
  throw new Error(`buildah cannot build on this machine: ${failure}`);
}
