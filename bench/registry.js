import { spawn } from 'node:child_process';
import {
  closeSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { put } from './workloads.js';

const manifestTypes = [
  'oci.image.manifest.v1',
  'oci.image.index.v1',
  'docker.distribution.manifest.v2',
]
  .map((type) => `application/vnd.${type}+json`)
  .join(', ');

/** Gives `work` an empty registry on loopback, and ways to tell what went through it. */
export async function withRegistry(work) {
  const folder = mkdtempSync(path.join(tmpdir(), 'zpipe-bench-registry-'));
  const [data, logFile] = ['data', 'log'].map((name) => path.join(folder, name));
  const config = {
    version: '0.1',
    storage: { filesystem: { rootdirectory: data } },
    http: { addr: '127.0.0.1:0' },
  };
  put(folder, 'config.yml', JSON.stringify(config));
  put(data, 'empty', '');
  const log = openSync(logFile, 'a');
  const server = spawn('docker-registry', ['serve', path.join(folder, 'config.yml')], {
    stdio: ['ignore', log, log],
  });
  const logged = () => readFileSync(logFile, 'utf8');
  try {
    for (let tries = 0; tries < 100 && !logged().includes('listening on'); tries++)
      await sleep(100);
    const [, host] = /listening on ([\d.:]+)/.exec(logged());
    return await work({
      host,
      /** The bytes of all the blobs that it holds. */
      stored: () =>
        readdirSync(data, { recursive: true })
          .filter((name) => /blobs\/sha256\/.*\/data$/.test(name))
          .reduce((sum, name) => sum + statSync(path.join(data, name)).size, 0),
      /** The bytes of all the blobs that it has served. */
      served: () =>
        [...logged().matchAll(/"GET \S+\/blobs\/sha256:\w+ \S+" 20\d (\d+)/g)].reduce(
          (sum, [, size]) => sum + Number(size),
          0,
        ),
      async digestOf(tag) {
        const url = `http://${host}/v2${tag.slice(host.length).replace(':', '/manifests/')}`;
        const headers = { accept: manifestTypes, connection: 'close' };
        return (await fetch(url, { method: 'HEAD', headers })).headers.get('docker-content-digest');
      },
    });
  } finally {
    server.kill();
    closeSync(log);
    rmSync(folder, { recursive: true, force: true });
  }
}
