import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import {
  existsSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  truncateSync,
} from 'node:fs';
import { createServer } from 'node:http';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { asPlainTar } from '../../src/files/archive.js';
import { download } from '../../src/files/download.js';
import { checkOut, parseGitSource, resolveCommit } from '../../src/files/git-source.js';
import { folderWith, writeFiles } from '../support/files.js';
import { nowhere } from '../support/reading.js';

async function serving(answer) {
  const server = createServer(answer).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `127.0.0.1:${server.address().port}`;
}

const fetched = (url, options) =>
  download(url, folderWith(), { env: {}, span: nowhere, ...options });

test('a download follows redirects, and keeps the name in the URL and the time of the server', async () => {
  const other = await serving(({ headers }, response) => {
    response.setHeader('last-modified', new Date(86_400_000).toUTCString());
    response.end(`login: ${headers.authorization}`);
  });
  const host = await serving(({ url, headers }, response) => {
    if (url === '/') return response.end(headers.authorization);
    return response.writeHead(url === '/gone' ? 404 : 302, { location: `http://${other}/b` }).end();
  });
  const checksum = `sha256:${createHash('sha256').update('login: undefined').digest('hex')}`;
  const file = await fetched(`http://u:p@${host}/a%20b?q`, { checksum });
  expect(path.basename(file)).toBe('a b');
  expect(statSync(file)).toMatchObject({ mode: 0o100600, mtimeMs: 86_400_000 });

  const unnamed = await fetched(`http://u:p@${host}`);
  expect([path.basename(unnamed), readFileSync(unnamed, 'utf8')]).toEqual([
    '__unnamed__',
    'Basic dTpw',
  ]);
  await expect(fetched(`http://u:p@${host}`, { checksum })).rejects.toThrow(`and not ${checksum}`);
  await expect(fetched(`http://u:p@${host}/gone`)).rejects.toThrow(
    `cannot download http://${host}/gone: the server answered 404`,
  );
});

test('a download goes through the proxy, and one that breaks off fails', async () => {
  const proxy = await serving(({ url }, response) => {
    if (!url.endsWith('/cut')) return response.end(url);
    return response.writeHead(200, { 'content-length': 9 }).write('a', () => response.destroy());
  });
  const env = { http_proxy: proxy, NO_PROXY: 'other.invalid' };
  const file = await fetched('http://files.invalid/a', { env });
  expect(readFileSync(file, 'utf8')).toBe('http://files.invalid/a');
  await expect(fetched('http://files.invalid/cut', { env })).rejects.toThrow('cannot download');
});

test.each([
  ['https://h/a.git#v1:b/c', { remote: 'https://h/a.git', ref: 'v1', subdir: 'b/c' }],
  ['git@h:a/b#:c', { remote: 'git@h:a/b', ref: undefined, subdir: 'c' }],
  [
    'ssh://h/a?tag=v1&keep-git-dir&submodules=false',
    { ref: 'refs/tags/v1', keepsGitDir: true, hasSubmodules: false },
  ],
])('the git source %s', (text, source) => expect(parseGitSource(text)).toMatchObject(source));

test.each(['https://h/a.git/b.tar', 'https://h.git', 'a.git', './a@b:c'])(
  '%s is no git source',
  (text) => expect(parseGitSource(text)).toBeUndefined(),
);

test('a git source is resolved to a commit, and checked out with its submodules', async () => {
  const root = folderWith({ 'app.git/docs/a': 'one\n', 'lib.git/b': 'lib\n' });
  const settings = {
    [`url.file://${root}/.insteadOf`]: 'https://git.invalid/',
    'protocol.file.allow': 'always',
    'core.autocrlf': 'true',
    'user.name': 'test',
    'user.email': 'test@example.com',
  };
  const env = { PATH: process.env.PATH, HOME: root };
  const git = (name, ...args) =>
    execFileSync('git', args, { cwd: path.join(root, name), env, stdio: 'pipe' })
      .toString()
      .trim();
  for (const setting of Object.entries(settings)) git('.', 'config', '--global', ...setting);
  const commit = (name) => {
    git(name, 'add', '.');
    git(name, 'commit', '-m', 'change');
    return git(name, 'rev-parse', 'HEAD');
  };
  for (const name of ['lib.git', 'app.git']) git(name, 'init');
  commit('lib.git');
  git('app.git', 'submodule', 'add', 'https://git.invalid/lib.git', 'lib');
  symlinkSync('/etc', path.join(root, 'app.git/out'));
  const first = commit('app.git');
  git('app.git', 'tag', '-a', 'v1', '-m', 'one');
  writeFiles(root, { 'app.git/docs/a': 'two\n' });
  const second = commit('app.git');

  const sourceAt = (end) => parseGitSource(`https://git.invalid/app.git${end}`);
  const resolved = (end) => resolveCommit(sourceAt(end), { env });
  const copy = (end, options) => checkOut(sourceAt(end), first, folderWith(), { env, ...options });
  expect([await resolved(''), await resolved('#v1')]).toEqual([second, first]);
  await expect(resolved('#v2')).rejects.toThrow('has no branch or tag "v2"');
  await expect(resolved(`?tag=v1&checksum=${second}`)).rejects.toThrow(`is at the commit ${first}`);

  const whole = await copy('');
  expect(readFileSync(path.join(whole, 'docs/a'), 'utf8')).toBe('one\n');
  expect(readFileSync(path.join(whole, 'lib/b'), 'utf8')).toBe('lib\n');
  expect(existsSync(path.join(whole, '.git'))).toBe(false);
  expect(readdirSync(await copy('#v1:docs'))).toEqual(['a']);
  await expect(copy('#v1:out')).rejects.toThrow('has no folder "out"');
  expect(git('.', '-C', await copy('#v1', { keepsGitDir: true }), 'describe')).toBe('v1');
});

test.each(['gzip', 'bzip2', 'xz', 'zstd'])('an archive in %s', async (program) => {
  const folder = folderWith();
  const at = (name) => path.join(folder, name);
  const script = `seq 30000 >text; tar cf plain text; for f in plain text; do ${program} -1 <$f >$f.z; done
    (head -c 5000 plain | ${program}; tail -c +5001 plain | ${program}) >pieces; cp plain.z cut`;
  execFileSync('sh', ['-ec', script], { cwd: folder });
  truncateSync(at('cut'), statSync(at('cut')).size - 100);
  const unpacked = (name, limit) => asPlainTar(at(name), folder, undefined, limit);

  expect(await unpacked('plain')).toBe(at('plain'));
  for (const name of ['plain.z', 'pieces']) {
    expect(readFileSync(await unpacked(name)).equals(readFileSync(at('plain'))), name).toBe(true);
  }
  expect([await unpacked('text'), await unpacked('text.z')]).toEqual([undefined, undefined]);
  await expect(unpacked('cut')).rejects.toThrow('cannot unpack "cut"');
  await expect(unpacked('plain.z', 10_000)).rejects.toThrow('past the limit of 10000 bytes');
});
