import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import * as YAML from 'yaml';
import { githubWorkflow } from '../../src/ci/workflow.js';
import { planOf } from '../../src/planning/planning.js';
import { evaluate, faultsOfWorkflow } from '../support/actions.js';
import { folderWith } from '../support/files.js';

async function workflowWith(request, more = '') {
  const folder = folderWith({
    'ZPipeline.yaml': `cache: {registry: ghcr.io/team/cache}\nimages: {a: {tags: [team/a]}, ${more}}`,
    Dockerfile: 'FROM scratch',
  });
  const usual = { flags: [], waves: 2, runner: ['ubuntu-latest'], branch: 'main', folder: '' };
  return githubWorkflow(await planOf(folder), { ...usual, publishes: true, ...request });
}

test('the validators pass a workflow, and would not pass a broken one', async () => {
  const text = await workflowWith({});
  expect(await faultsOfWorkflow(text)).toEqual([]);
  expect(text).toContain('secrets.REGISTRY_DOCKER_IO_PASSWORD');
  expect(await faultsOfWorkflow(text.replace('outputs.wave-1)', 'outputs.wave-9)'))).not.toEqual(
    [],
  );
  expect(await faultsOfWorkflow(text.replace('runs-on', 'run-on'))).not.toEqual([]);
});

test('every job can make an SBOM, and only the one that publishes can sign', async () => {
  expect(await workflowWith({})).not.toMatch(/syft|cosign|id-token/i);
  const text = await workflowWith({}, 'b: {sbom: true, sign: true}, c: {sign: "env://KEY"}');
  expect(await faultsOfWorkflow(text)).toEqual([]);
  const { publish, ...others } = YAML.parse(text).jobs;
  expect(JSON.stringify(others)).not.toMatch(/cosign|id-token|KEY/i);
  for (const { steps } of [others['wave-0'], publish])
    expect(steps.map(({ name }) => name)).toContain('Install syft');
  expect(publish.permissions).toEqual({ contents: 'read', packages: 'write', 'id-token': 'write' });
  expect(publish.steps.slice(-2)).toMatchObject([
    { name: 'Install cosign' },
    { env: { KEY: '${{ secrets.KEY }}', COSIGN_PASSWORD: '${{ secrets.COSIGN_PASSWORD }}' } },
  ]);
});

test('a value is neither an expression, nor YAML, nor shell', async () => {
  const value = "--set=A=${{ secrets.X }}'\n  evil: $(id) é";
  const text = await workflowWith({ flags: [value] });
  expect(await faultsOfWorkflow(text)).toEqual([]);
  const { run } = YAML.parse(text).jobs.plan.steps.at(-1);
  expect(run).not.toContain('${{');
  const script = `BASE=main; zpipe() { printf '%s|' "$@"; }\n${run}`;
  expect(execFileSync('bash', ['-e', '-c', script], { encoding: 'utf8' })).toBe(
    `ci|github|--waves=2|${value}|--no-push|--since|origin/main|`,
  );
});

test.each([
  ['success', 'skipped', 'true'],
  ['skipped', 'skipped', 'true'],
  ['failure', 'skipped', 'false'],
  ['success', 'cancelled', 'false'],
])('after waves that end in %s and %s, publishing is %s', async (first, second, expected) => {
  const { jobs } = YAML.parse(await workflowWith({}));
  expect(jobs.publish.needs).toEqual(['plan', 'wave-0', 'wave-1']);
  const needs = {
    plan: { result: 'success', outputs: { publish: '{"include":[{}]}' } },
    'wave-0': { result: first },
    'wave-1': { result: second },
  };
  expect(evaluate(jobs.publish.if, { needs })).toBe(expected);
});

test('with a source for zpipe, no step needs a variable to install it', async () => {
  const text = await workflowWith({ source: 'https://files.example/zpipe.tgz' });
  expect(text).toContain('PACKAGE: https://files.example/zpipe.tgz');
  expect(text).not.toContain('vars.ZPIPE_PACKAGE');
});

test.each([
  ['a push', undefined, ''],
  ["a colleague's pull request", { user: { login: 'a' }, head: { repo: { fork: false } } }, ''],
  ["a fork's", { user: { login: 'a' }, head: { repo: { fork: true } } }, 'true'],
  ["Dependabot's", { user: { login: 'dependabot[bot]' }, head: { repo: { fork: false } } }, 'true'],
])('whether %s may only read the cache', async (_, pull_request, expected) => {
  const { env } = YAML.parse(await workflowWith({})).jobs.plan.steps.at(-1);
  expect(evaluate(env.ZPIPE_CACHE_READ_ONLY, { github: { event: { pull_request } } })).toBe(
    expected,
  );
});

test('version tags start the workflow, and only a job that asks gets an emulator', async () => {
  const { on, jobs } = YAML.parse(await workflowWith({}));
  expect(on.push.tags).toEqual(['v[0-9]+.[0-9]+*', '[0-9]+.[0-9]+*']);
  const step = jobs['wave-0'].steps.find(({ uses }) => uses?.includes('qemu'));
  expect(evaluate(step.if, { matrix: { name: 'a' } })).toBe('');
  expect(evaluate(step.with.platforms, { matrix: { emulate: 'linux/s390x' } })).toBe('linux/s390x');
});
