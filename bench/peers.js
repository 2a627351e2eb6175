// zpipe beside make around buildah, and beside `docker buildx bake` where Docker answers.
import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { median, onFreshMachine, printTable, ratio, repeated, seconds, zpipe } from './machine.js';
import { put } from './workloads.js';

export const hasDocker = () =>
  spawnSync('sh', ['-c', 'docker info && docker buildx version']).status === 0;

/** make gets the isolation that zpipe chooses, and the limits that a newer buildah needs. */
function buildahFlags() {
  return onFreshMachine(({ run }) => {
    const { checks } = JSON.parse(run([...zpipe, 'doctor', '--json']).stdout);
    const { status, detail } = checks.find(({ name }) => name === 'isolation');
    const isolation = status === 'ok' ? detail.match(/--\S+/g) : ['--isolation=chroot'];
    return [...(isolation ?? []), '--ulimit=nofile=1024:1024', '--ulimit=nproc=1024:1024'].join(
      ' ',
    );
  });
}

export async function compare(title, workload, rounds) {
  const commands = {
    zpipe: [...zpipe, 'build'],
    make: ['make', '-j4', `FLAGS=${await buildahFlags()}`],
    ...(hasDocker() && { bake: ['docker', 'buildx', 'bake', '--progress=quiet'] }),
  };
  const results = Object.fromEntries(Object.keys(commands).map((tool) => [tool, []]));
  // The tools take turns, so that a slow minute of the machine hits them all.
  for (let round = 0; round < rounds; round++) {
    for (const [tool, command] of Object.entries(commands)) {
      await onFreshMachine(({ root, run }) => {
        const { tags, source } = workload(root);
        const time = () => run(command).seconds;
        const afterEdit = () => {
          put(root, source, randomUUID());
          return time();
        };
        const count = tool === 'make' ? 1 : 3;
        results[tool].push({
          cold: time(),
          'nothing changed': repeated(count, time),
          'one file changed': repeated(count, afterEdit),
        });
        if (tool === 'bake') run(['docker', 'rmi', ...tags]);
      });
    }
  }
  const rows = Object.keys(results.zpipe[0]).map((name) => {
    const [ours, make, bake] = ['zpipe', 'make', 'bake'].map(
      (tool) => results[tool] && median(results[tool].map((one) => one[name])),
    );
    return [
      name,
      seconds(ours),
      seconds(make),
      seconds(bake),
      ratio(ours, make),
      ratio(ours, bake),
    ];
  });
  printTable(title, ['Case', 'zpipe', 'make', 'bake', 'zpipe / make', 'zpipe / bake'], rows);
}
