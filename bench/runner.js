// The fleet on a fresh CI runner: an empty store, and a cache registry on loopback.
import { randomUUID } from 'node:crypto';
import { megabytes, onFreshMachine, printTable, ratio, seconds, zpipe } from './machine.js';
import { withRegistry } from './registry.js';
import { fleet, put } from './workloads.js';

export function fleetOnRunners() {
  return withRegistry((registry) =>
    onFreshMachine(async ({ root, run }) => {
      const { source } = fleet(root);
      const cold = run([...zpipe, 'build']).seconds;
      const onRunner = (name) => {
        const work = (runner) => {
          const served = registry.served();
          const time = runner.run([
            ...zpipe,
            'build',
            '-o',
            `cache.registry=${registry.host}/cache`,
          ]).seconds;
          return [name, seconds(time), ratio(time, cold), megabytes(registry.served() - served)];
        };
        return onFreshMachine(work, { project: root });
      };
      const rows = [
        ['cold, without a cache registry', seconds(cold), '', ''],
        await onRunner('cold, filling the cache registry'),
        await onRunner('nothing changed'),
      ];
      put(root, source, randomUUID());
      rows.push(await onRunner('one service changed'));
      printTable(
        'The fleet on fresh runners',
        ['Case', 'zpipe', 'Of a cold build', 'Downloaded'],
        rows,
      );
    }),
  );
}
