// The workspace of real size, built and published to a registry on loopback.
import { median, megabytes, onFreshMachine, printTable, ratio, seconds, zpipe } from './machine.js';
import { hasDocker } from './peers.js';
import { withRegistry } from './registry.js';
import { baseTag, nodeBase, workspace } from './workspace-files.js';

const bake = ['docker', 'buildx', 'bake', '--push', '--progress=quiet'];

/** Gives `work` the workspace on a fresh machine, and a registry that has only its base. */
function withWorkspace(work) {
  return withRegistry(async (registry) => {
    await onFreshMachine(({ root, run }) => {
      nodeBase(root);
      run([...zpipe, 'build', '--push', '--no-load', '-t', baseTag(registry.host)]);
      run(['sync']);
    });
    return onFreshMachine((machine) =>
      work({ ...machine, registry, ...workspace(machine.root, registry.host) }),
    );
  });
}

function measureTool(command) {
  return withWorkspace(async ({ run, registry, tags, editReadme, editService }) => {
    const digests = () => Promise.all(tags.map(registry.digestOf));
    const after = async (edit) => {
      const [before, stored] = [await digests(), registry.stored()];
      edit();
      const time = run(command).seconds;
      const moved = (await digests()).filter((digest, at) => digest !== before[at]).length;
      return [{ time, moved, sent: registry.stored() - stored }];
    };
    const thrice = async (edit) => [await after(edit), await after(edit), await after(edit)].flat();
    const results = {
      cold: await after(() => {}),
      'nothing changed': await thrice(() => {}),
      'README edited': await thrice(editReadme),
      'one service edited': await thrice(editService),
    };
    if (command[0] === 'docker') run(['docker', 'rmi', ...tags]);
    return results;
  });
}

export async function compareWorkspace(rounds) {
  const commands = {
    zpipe: [...zpipe, 'build', '--push'],
    ...(hasDocker() && { bake }),
  };
  const results = { zpipe: [], bake: [] };
  for (let round = 0; round < rounds; round++) {
    for (const [tool, command] of Object.entries(commands))
      results[tool].push(await measureTool(command));
  }
  const rows = Object.keys(results.zpipe[0]).map((name) => {
    const typical = (tool, field) =>
      median(results[tool].flatMap((one) => one[name]).map((one) => one[field]));
    const both = (field, show) => ['zpipe', 'bake'].map((tool) => show(typical(tool, field)));
    return [
      name,
      ...both('time', seconds),
      ratio(typical('zpipe', 'time'), typical('bake', 'time')),
      both('moved', (count) => count ?? '').join(', '),
      both('sent', megabytes).join(', '),
    ];
  });
  printTable(
    'The workspace',
    ['Case', 'zpipe', 'bake', 'zpipe / bake', 'New digests', 'Sent'],
    rows,
  );
}

/** The four cases on runners. `onRunner` runs the build on a machine that has nothing, and gives its time. */
function measureRunners(onRunner) {
  return withWorkspace(async (machine) => {
    const { registry, editReadme, editService } = machine;
    const after = async (edit = () => {}) => {
      edit();
      const served = registry.served();
      return { time: await onRunner(machine), downloaded: registry.served() - served };
    };
    return {
      'cold, filling the cache registry': await after(),
      'nothing changed': await after(),
      'README edited': await after(editReadme),
      'one service edited': await after(editService),
    };
  });
}

/** As the jobs of `zpipe ci` build. */
const inCi = [...zpipe, 'build', '--push', '--no-load'];

function zpipeOnRunner({ root, registry }) {
  const command = [...inCi, '-o', `cache.registry=${registry.host}/cache`];
  return onFreshMachine(({ run }) => run(command).seconds, { project: root });
}

/** Targets that share a cache's tag overwrite each other, so each has its own. */
function bakeOnRunner({ run, registry, names }) {
  run(['docker', 'system', 'prune', '--all', '--force']);
  const caches = names.flatMap((name) => {
    const cache = `type=registry,ref=${registry.host}/cache:${name}`;
    return [`--set=${name}.cache-from=${cache}`, `--set=${name}.cache-to=${cache},mode=max`];
  });
  return run([...bake, ...caches]).seconds;
}

/** bake is measured only with leave to empty Docker's store, as a fresh runner has none. */
export async function workspaceOnRunners(rounds) {
  const withBake = process.env.EMPTY_DOCKER === 'yes' && hasDocker();
  const [colds, ours, theirs] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    colds.push(await withWorkspace(({ run }) => run(inCi).seconds));
    ours.push(await measureRunners(zpipeOnRunner));
    if (withBake) theirs.push(await measureRunners(bakeOnRunner));
  }
  const cold = median(colds);
  const rows = Object.keys(ours[0]).map((name) => {
    const both = (field) => [ours, theirs].map((all) => median(all.map((one) => one[name][field])));
    const times = both('time');
    return [
      name,
      seconds(times[0]),
      ratio(times[0], cold),
      seconds(times[1]),
      ratio(...times),
      both('downloaded').map(megabytes).join(', '),
    ];
  });
  const header = ['Case', 'zpipe', 'Of a cold build', 'bake', 'zpipe / bake', 'Downloaded'];
  printTable('The workspace on fresh runners', header, [
    ['cold, without a cache registry', seconds(cold), '', '', '', ''],
    ...rows,
  ]);
}
