// How time and memory grow with the input, and what a start costs.
import { truncateSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { measure, median, onFreshMachine, printTable, ratio, seconds, zpipe } from './machine.js';
import { withRegistry } from './registry.js';
import { manyFiles, manyImages, put } from './workloads.js';

function typical(run, ...args) {
  const all = [1, 2, 3].map(() => measure(run, ...args));
  return {
    time: median(all.map(({ time }) => time)),
    megabytes: Math.max(...all.map(({ megabytes }) => megabytes)),
  };
}

const planning = (write, size) =>
  onFreshMachine(({ root, run }) => {
    write(root, size);
    return { plan: typical(run, 'plan') };
  });

const unchanged = (write, size) =>
  onFreshMachine(async ({ root, run }) => {
    write(root, size);
    // The hash of a file that was written a moment ago is never remembered.
    await sleep(2100);
    return { 'first build': measure(run, 'build'), 'nothing changed': typical(run, 'build') };
  });

/** Publishes the files with a cache registry after an edit, as they are and through a second stage. */
const edited = (write, size) =>
  withRegistry(({ host }) =>
    onFreshMachine(async ({ root, run }) => {
      write(root, size);
      await sleep(2100);
      const options = ['-o', `tags=${host}/files`, '-o', `cache.registry=${host}/cache`];
      const afterEdit = (text) => {
        measure(run, 'build', '--push', '--no-load', ...options);
        put(root, 'src/folder-0/file-0.txt', text);
        return measure(run, 'build', '--push', '--no-load', ...options);
      };
      const direct = afterEdit('one');
      const stages =
        'FROM scratch AS a\nCOPY src /a\nFROM scratch\nCOPY --from=a --chown=5 /a /b\n';
      put(root, 'Dockerfile', stages);
      return { 'publishing an edit': direct, 'the same through two stages': afterEdit('two') };
    }),
  );

function hugeFile(root) {
  manyFiles(root, 0);
  put(root, 'src/huge', '');
  truncateSync(path.join(root, 'src/huge'), 2 * 1024 ** 3);
}

/** The file is random, so that the blob is as large as the layer. */
const publishing = () =>
  withRegistry(({ host }) =>
    onFreshMachine(({ root, run }) => {
      hugeFile(root);
      run(['sh', '-c', 'head -c 2G /dev/urandom > src/huge']);
      return measure(run, 'build', '--push', '--no-load', '-o', `tags=${host}/huge`);
    }),
  );

export async function scale() {
  const rows = [];
  const shown = ({ time, megabytes }) => `${seconds(time)}, ${megabytes} MB`;
  const cases = [
    ['images', planning, manyImages, 1000],
    ['images', unchanged, manyImages, 20],
    ['files', unchanged, manyFiles, 10_000],
    ['files', edited, manyFiles, 10_000],
  ];
  for (const [noun, look, write, size] of cases) {
    const [small, large] = [await look(write, size), await look(write, size * 10)];
    for (const name of Object.keys(small)) {
      const title = `${name}, ${size.toLocaleString('en')} ${noun}`;
      rows.push([
        title,
        shown(small[name]),
        shown(large[name]),
        ratio(large[name].time, small[name].time),
      ]);
    }
  }
  const huge = await unchanged(hugeFile);
  for (const [name, result] of Object.entries(huge))
    rows.push([`${name}, one file of 2 GiB`, shown(result), '', '']);
  rows.push(['publishing one file of 2 GiB', shown(await publishing()), '', '']);
  printTable('Scale', ['Case', 'As named', 'Ten times as many', 'Ratio of times'], rows);
}

export function start() {
  return onFreshMachine(({ run }) => {
    const time = (command) => run(command).seconds * 1000;
    const pairs = Array.from({ length: 41 }, () => [
      time([...zpipe, '--version']),
      time([zpipe[0], '-e', '0']),
    ]);
    const [ours, node] = [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
    printTable(
      'Start',
      ['`zpipe --version`', '`node -e 0`', 'Ratio'],
      [[`${ours.toFixed(0)} ms`, `${node.toFixed(0)} ms`, ratio(ours, node)]],
    );
  });
}
