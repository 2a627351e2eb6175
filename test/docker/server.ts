// Serves the files and the git repository that the cases ADD. They know it as $SERVER.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { writeTree } from './corpus.js';

export async function serve(folder) {
  writeTree(folder, {
    'files/note.txt': 'note\n',
    'files/pack.tar': { archive: { packed: 'packed\n' } },
    'work/readme': 'first\n',
    'work/tools/run': { text: 'run\n', mode: '755' },
    'work/link': { link: 'readme' },
  });
  const script = `git init -qb main; git add .; git commit -qm first; git tag -am first v1
    echo second >readme; git commit -qam second
    git clone -q --bare . ../repo.git; git -C ../repo.git update-server-info`;
  const person = { NAME: 'test', EMAIL: 'test@example.com', DATE: '@86400 +0000' };
  const identity = Object.entries(person).flatMap(([name, value]) =>
    ['AUTHOR', 'COMMITTER'].map((role) => [`GIT_${role}_${name}`, value]),
  );
  const env = { PATH: process.env.PATH, HOME: folder, ...Object.fromEntries(identity) };
  execFileSync('sh', ['-ec', script], { cwd: path.join(folder, 'work'), env });

  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url, 'http://localhost');
    if (pathname === '/moved')
      return response.writeHead(302, { location: '/files/note.txt' }).end();
    return readFile(path.join(folder, pathname === '/' ? 'files/note.txt' : pathname)).then(
      (bytes) => response.end(bytes),
      () => response.writeHead(404).end(),
    );
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server, 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

/** A case's build arguments. */
export function argsOf(one, server) {
  return { ...one.args, ...(one.dockerfile.includes('ARG SERVER') && { SERVER: server }) };
}
