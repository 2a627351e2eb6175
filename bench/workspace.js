// The workspace of real size, built and published to a registry on loopback.
import { median, megabytes, onFreshMachine, printTable, ratio, seconds, zpipe } from './machine.js';
import { hasDocker } from './peers.js';
import { withRegistry } from './registry.js';
import { baseTag, nodeBase, workspace } from './workspace-files.js';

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
    ...(hasDocker() && { bake: ['docker', 'buildx', 'bake', '--push', '--progress=quiet'] }),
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

/** Each case has an empty store, as a CI runner does, and builds as the jobs of `zpipe ci` do. */
export async function workspaceOnRunners() {
  const build = [...zpipe, 'build', '--push', '--no-load'];
  const cold = await withWorkspace(({ run }) => run(build).seconds);
  const rows = await withWorkspace(async ({ root, registry, editReadme, editService }) => {
    const onRunner = (name, edit = () => {}) => {
      edit();
      const work = ({ run }) => {
        const served = registry.served();
        const time = run([...build, '-o', `cache.registry=${registry.host}/cache`]).seconds;
        return [name, seconds(time), ratio(time, cold), megabytes(registry.served() - served)];
      };
      return onFreshMachine(work, { project: root });
    };
    return [
      await onRunner('cold, filling the cache registry'),
      await onRunner('nothing changed'),
      await onRunner('README edited', editReadme),
      await onRunner('one service edited', editService),
    ];
  });
  const header = ['Case', 'zpipe', 'Of a cold build', 'Downloaded'];
  printTable('The workspace on fresh runners', header, [
    ['cold, without a cache registry', seconds(cold), '', ''],
    ...rows,
  ]);
}
