// A GitHub workflow is fixed before it runs. So it has a set number of waves, which its first job fills.
import { fullName, parseReference } from '../dockerfile/reference.js';
import type { Plan } from '../plan/model.js';
import { destinationsOf } from '../release/destinations.js';
import { shellCommand, shellWord } from '../source/shell.js';
import { needsOf } from './endorsing.js';
import { emptyMatrix } from './github.js';
import type { Runner } from './runners.js';
import { serviceYaml, withoutExpressions } from './yaml.js';

export interface WorkflowRequest {
  /** What the first job passes to `zpipe ci github`. */
  readonly flags: readonly string[];
  readonly waves: number;
  /** What `npm install` takes for zpipe. Unset means the repository variable ZPIPE_PACKAGE. */
  readonly source: string | undefined;
  readonly runner: Runner;
  /** The branch whose pushes are built in full, as those of version tags are. */
  readonly branch: string;
  /** Whether such a push publishes. */
  readonly publishes: boolean;
  /** Where zpipe runs, from the repository's root. */
  readonly folder: string;
}

const install = `test -n "$PACKAGE" || { echo "::error::Set the repository variable ZPIPE_PACKAGE to the URL of zpipe's package. For forks, write this workflow with --package"; exit 1; }
command -v buildah || { sudo apt-get update && sudo apt-get install -y buildah; }
npm install --global "$PACKAGE"
`;

const emulate = {
  name: 'Set up emulation',
  if: '${{ matrix.emulate }}',
  uses: 'docker/setup-qemu-action@v4',
  with: { platforms: '${{ matrix.emulate }}' },
};

// In a variable, the command is never part of the script's text.
const runJob = { name: 'zpipe', env: { COMMAND: '${{ matrix.command }}' }, run: 'eval "$COMMAND"' };

/** In GitHub's patterns, `+` repeats and `*` is any text. */
const versionTags = ['v[0-9]+.[0-9]+*', '[0-9]+.[0-9]+*'];

/** These pull requests get no secrets, and so may not write to the cache registry. */
const isUntrusted =
  "github.event.pull_request.head.repo.fork || github.event.pull_request.user.login == 'dependabot[bot]'";

export function githubWorkflow(plan: Plan, request: WorkflowRequest): string {
  const { waves, runner, branch, publishes, folder } = request;
  const hosts = registriesOf(plan);
  const steps = (own: readonly object[], checkout: object = {}): object[] => [
    { uses: 'actions/checkout@v7', with: { 'persist-credentials': false, ...checkout } },
    // The action would else cache the repository's own packages, and fail without a lock file.
    { uses: 'actions/setup-node@v7', with: { 'node-version': 24, 'package-manager-cache': false } },
    {
      name: 'Install zpipe',
      env: { PACKAGE: request.source ?? '${{ vars.ZPIPE_PACKAGE }}' },
      run: install,
    },
    ...hosts.map(loginStep),
    ...own,
  ];
  const names = [...Array.from({ length: waves }, (_, wave) => `wave-${wave}`), 'publish'];
  const permissions = { contents: 'read', ...(hosts.includes('ghcr.io') && { packages: 'write' }) };
  const workOf = (name: string): object => {
    const { installs, env, isKeyless } = needsOf(plan, name);
    const run = { ...runJob, env: { ...env, ...runJob.env } };
    return {
      ...(isKeyless && { permissions: { ...permissions, 'id-token': 'write' } }),
      steps: steps([...(name === 'publish' ? [] : [emulate]), ...installs, run]),
    };
  };
  const fanned = names.map((name, at) => [
    name,
    {
      name: '${{ matrix.name }}',
      needs: ['plan', ...names.slice(0, at)],
      // An empty wave is skipped, and must not take the later ones with it.
      if: `\${{ !cancelled() && !contains(needs.*.result, 'failure') && !contains(needs.*.result, 'cancelled') && needs.plan.outputs.${name} != '${emptyMatrix}' }}`,
      strategy: { 'fail-fast': false, matrix: `\${{ fromJSON(needs.plan.outputs.${name}) }}` },
      'runs-on': '${{ matrix.runner }}',
      ...workOf(name),
    },
  ]);
  const command = shellCommand(['zpipe', 'ci', 'github', `--waves=${waves}`, ...request.flags]);
  const planning = {
    id: 'plan',
    name: 'Find what to build',
    env: {
      BASE: '${{ github.base_ref }}',
      ZPIPE_CACHE_READ_ONLY: `\${{ (${isUntrusted}) && 'true' || '' }}`,
    },
    run: [
      `if [ -n "$BASE" ]; then set -- --no-push --since "origin/$BASE"; else set -- --${publishes ? '' : 'no-'}push; fi`,
      `${withoutExpressions(inFolder(folder, command))} "$@"\n`,
    ].join('\n'),
  };
  const outputs = names.map((name) => [name, `\${{ steps.plan.outputs.${name} }}`]);
  const workflow = {
    name: 'Images',
    on: { push: { branches: [branch], tags: versionTags }, pull_request: {} },
    permissions,
    // Two releases would race for the same tags.
    concurrency: '${{ github.workflow }}-${{ github.ref }}',
    jobs: {
      plan: {
        'runs-on': runner,
        outputs: Object.fromEntries(outputs),
        steps: steps([planning], { 'fetch-depth': 0 }),
      },
      ...Object.fromEntries(fanned),
    },
  };
  return serviceYaml(workflow, 'Written by `zpipe ci github --workflow`, and yours to edit.');
}

/** A job starts at the repository's root. */
export function inFolder(folder: string, command: string): string {
  return folder === '' ? command : `cd ${shellWord(`./${folder}`)} && ${command}`;
}

function registriesOf(plan: Plan): string[] {
  const cache = plan.run.values['cache.registry'];
  const names = [...(cache ? [cache] : []), ...destinationsOf(plan).map(({ name }) => name)];
  const hosts = names.flatMap((name) => parseReference(fullName(name, 'docker.io')).host ?? []);
  return [...new Set(hosts)].filter((host) => !/^(localhost|127\.[\d.]+|\[::1\])(:|$)/.test(host));
}

/** Each registry has secrets of its own, so that none is sent another's password. */
function loginStep(host: string): object {
  const stem = `REGISTRY_${host.toUpperCase().replace(/\W+/g, '_')}`;
  // GitHub drops a job's output if it holds a secret's text, and image names often hold the user's.
  const [user, password] =
    host === 'ghcr.io'
      ? ['github.actor', 'github.token']
      : [`vars.${stem}_USER`, `secrets.${stem}_PASSWORD`];
  return {
    name: `Log in to ${host}`,
    env: { LOGIN: `\${{ ${user} }}`, PASSWORD: `\${{ ${password} }}` },
    run: `test -z "$PASSWORD" || printenv PASSWORD | buildah login --username "$LOGIN" --password-stdin ${shellWord(host)}`,
  };
}
