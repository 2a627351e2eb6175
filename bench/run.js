// npm run bench [-- NAME...]. ROUNDS=n repeats the comparisons. docs/performance.md has the method.
import { limits } from './limits.js';
import { compare } from './peers.js';
import { fleetOnRunners } from './runner.js';
import { scale, start } from './scale.js';
import { soak } from './soak.js';
import { fleet, realistic } from './workloads.js';
import { compareWorkspace, workspaceOnRunners } from './workspace.js';

const rounds = Number(process.env.ROUNDS ?? 1);
const usual = {
  workspace: () => compareWorkspace(rounds),
  start,
  fleet: () => compare('The fleet', fleet, rounds),
  realistic: () => compare('One Dockerfile with five targets', realistic, rounds),
  'workspace-runners': () => workspaceOnRunners(rounds),
  'fleet-runners': () => fleetOnRunners(rounds),
  scale,
  limits,
};
const benchmarks = { ...usual, soak };

const asked = process.argv.slice(2);
for (const name of asked.length > 0 ? asked : Object.keys(usual)) {
  if (!Object.hasOwn(benchmarks, name)) {
    console.error(
      `There is no benchmark "${name}". There are: ${Object.keys(benchmarks).join(', ')}`,
    );
    process.exit(2);
  }
  await benchmarks[name]();
}
