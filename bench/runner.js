// The fleet on a fresh CI runner: an empty store, and a cache registry on loopback.
import { randomUUID } from 'node:crypto';
import { median, megabytes, onFreshMachine, printTable, ratio, seconds, zpipe } from './machine.js';
import { withRegistry } from './registry.js';
import { fleet, put } from './workloads.js';

const plain = 'cold, without a cache registry';

function measureRunners() {
  return withRegistry((registry) =>
    onFreshMachine(async ({ root }) => {
      const { source } = fleet(root);
      const onRunner = (...options) => {
        const work = ({ run }) => {
          const served = registry.served();
          const time = run([...zpipe, 'build', ...options]).seconds;
          return { time, downloaded: registry.served() - served };
        };
        return onFreshMachine(work, { project: root });
      };
      const withCache = (edit = () => {}) => {
        edit();
        return onRunner('-o', `cache.registry=${registry.host}/cache`);
      };
      return {
        [plain]: await onRunner(),
        'cold, filling the cache registry': await withCache(),
        'nothing changed': await withCache(),
        'one service changed': await withCache(() => put(root, source, randomUUID())),
      };
    }),
  );
}

export async function fleetOnRunners(rounds) {
  const results = [];
  for (let round = 0; round < rounds; round++) results.push(await measureRunners());
  const typical = (name, field) => median(results.map((one) => one[name][field]));
  const rows = Object.keys(results[0]).map((name) => [
    name,
    seconds(typical(name, 'time')),
    ratio(typical(name, 'time'), typical(plain, 'time')),
    megabytes(typical(name, 'downloaded')),
  ]);
  printTable(
    'The fleet on fresh runners',
    ['Case', 'zpipe', 'Of a cold build', 'Downloaded'],
    rows,
  );
}
