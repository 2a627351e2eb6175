import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as YAML from 'yaml';
import { sharedVariables } from '../../src/ci/environment.js';
import { githubOutputs } from '../../src/ci/github.js';
import { gitlabPipeline } from '../../src/ci/gitlab.js';
import { jobsOf } from '../../src/ci/jobs.js';
import { misplacements, readRunners } from '../../src/ci/runners.js';
import { onlyFlag } from '../../src/ci/selection.js';
import { commaList } from '../../src/cli/common-flags.js';
import { nativePlatform } from '../../src/dockerfile/platform.js';
import { unitsMatching } from '../../src/plan/select.js';
import { planOf } from '../../src/planning/planning.js';
import { outputsIn } from '../support/actions.js';
import { folderWith } from '../support/files.js';

const files = { Dockerfile: 'FROM scratch', cross: 'FROM --platform=$BUILDPLATFORM scratch' };
const planWith = (images, rest) =>
  planOf(folderWith({ ...files, 'ZPipeline.yaml': JSON.stringify({ images, ...rest }) }));

/** The jobs of a plan, where nothing is cached but what `known` says. */
function jobsFor(plan, { known = {}, runners = [], limits, ...request } = {}) {
  const forecasts = plan.units.map((unit) => ({
    ...{ unit, status: 'build', isTested: false },
    ...(known[`${unit.image.name}@${unit.platform}`] ?? known[unit.image.name]),
  }));
  return jobsOf(plan, forecasts, {
    ...{ flags: [], env: { ZPIPE_RUN_ID: '7' }, isNarrowed: false, ...request },
    ...{ runners: readRunners(runners), limits: { jobs: Infinity, waves: Infinity, ...limits } },
  });
}
const needsOf = (jobs) =>
  Object.fromEntries(jobs.map(({ name, needs }) => [name, needs.toSorted()]));
const cached = { status: 'cached', isTested: true };
const release = { push: { after_all: true } };
const tags = ['registry.example/c'];
const chain = { a: {}, b: { depends_on: ['a'] }, c: { depends_on: ['a', 'b'], tags }, d: {} };

test('a job needs its nearest parents, and the last one publishes', async () => {
  const jobs = jobsFor(await planWith(chain, release), { flags: ['--profile=x'] });
  expect(needsOf(jobs)).toEqual({
    ...{ 'build-a': [], 'build-d': [], 'build-b': ['build-a'], 'build-c': ['build-b'] },
    publish: ['build-c', 'build-d'],
  });
  expect(jobs[0].command).toBe(
    'ZPIPE_RUN_ID=7 zpipe build --no-push --no-load --profile=x --only=a',
  );
  expect(jobs.at(-1).command).toBe('ZPIPE_RUN_ID=7 zpipe push --profile=x');
});

test('only what is missing or untested gets a job, which is awaited through what is cached', async () => {
  const plan = await planWith(chain, release);
  const known = { a: { ...cached, isTested: false }, b: cached, d: cached };
  expect(needsOf(jobsFor(plan, { known }))).toEqual({
    'build-a': [],
    'build-c': ['build-a'],
    publish: ['build-c'],
  });
  const rest = jobsFor(plan, { known: { ...known, a: cached, c: cached }, isNarrowed: true });
  expect(rest).toMatchObject([{ needs: [], args: ['zpipe', 'push', '--only=a,d,b,c'] }]);
});

test('of two images with one fingerprint, the second waits for the first', async () => {
  const known = { a: { fingerprint: 'f' }, b: { fingerprint: 'f' } };
  expect(needsOf(jobsFor(await planWith({ a: {}, b: {} }), { known }))['build-b']).toEqual([
    'build-a',
  ]);
});

test('with a read-only cache, one job does everything', async () => {
  const plan = await planWith(chain, { ...release, cache: { read_only: true } });
  expect(jobsFor(plan)).toMatchObject([{ args: ['zpipe', 'build', '--push', '--no-load'] }]);
});

test("the last job writes outputs again, where another image's context may hold them", async () => {
  const plan = await planWith(
    { ...chain, a: { output: [{ type: 'files', dest: 'out' }] } },
    release,
  );
  expect(jobsFor(plan).at(-1).args).toEqual(['zpipe', 'build', '--push', '--no-load']);
});

describe('runners', () => {
  const platforms = [nativePlatform, 'linux/s390x'];
  const runners = ['usual', 's390x=big,iron'];

  test('each platform goes to its own kind, and waits for just what its command builds', async () => {
    const plan = await planWith({
      base: { platforms },
      app: { platforms, depends_on: ['base'] },
      one: { platforms: ['s390x'], depends_on: ['base'] },
    });
    const jobs = jobsFor(plan, { runners });
    expect(jobs.find(({ name }) => name === 'build-app-s390x')).toMatchObject({
      runner: ['big', 'iron'],
      needs: ['build-base-s390x'],
      args: expect.arrayContaining(['--only=app@linux/s390x']),
    });
    expect(needsOf(jobs)['build-one']).toContain('build-base-s390x');
    expect(jobsFor(plan).map(({ images }) => images)).toEqual([['base'], ['app'], ['one']]);
    expect(() => jobsFor(plan, { runners, limits: { jobs: 1 } })).toThrow('do not fit into 1 job');
  });

  test('a cross-build stays on the usual kind, with its children and a warning', async () => {
    const plan = await planWith({
      go: { file: 'cross', platforms },
      app: { platforms, depends_on: ['go'] },
    });
    expect(jobsFor(plan, { runners }).map(({ runner }) => runner)).toEqual([['usual'], ['usual']]);
    expect(misplacements(plan, readRunners(runners))).toMatchObject([
      { message: 'the usual runner builds linux/s390x for go, app' },
    ]);
  });

  test.each(['', '${{ secrets.A }}', 'arm64=$TAG', 'nowhere=x'])('%j is refused', (written) => {
    expect(() => readRunners([written])).toThrow(/cannot be a runner's label|is not a platform/);
  });
});

test("jobs share the run's ID and the options of the environment", () => {
  const env = { ZPIPE_CACHE_REGISTRY: 'r/c', ZPIPE_JOBS: '2', ZPIPE_CACHE_DIR: '/c', TOKEN: 'x' };
  expect(sharedVariables({ ...env, CI_PIPELINE_ID: '5' })).toEqual({
    ZPIPE_RUN_ID: 'gitlab-5',
    ZPIPE_CACHE_REGISTRY: 'r/c',
  });
  expect(sharedVariables({ GITHUB_RUN_ID: '5', GITHUB_RUN_ATTEMPT: '2' })).toEqual({
    ZPIPE_RUN_ID: 'github-5-2',
  });
  expect(sharedVariables({})).not.toEqual(sharedVariables({}));
});

describe('odd text', () => {
  test('each name selects its own image, and gives a job a plain name of its own', async () => {
    const names = [
      'a*',
      'ab',
      'a?',
      '[ab]',
      'a\\b',
      'one,two',
      ' pad ',
      'ab@amd64',
      '-x',
      'é',
      'ü',
      '$(id)',
      "it's",
      '.hidden',
      'stages',
    ];
    const plan = await planWith(Object.fromEntries(names.map((name) => [name, {}])));
    for (const unit of plan.units) {
      const patterns = commaList(onlyFlag(plan, [unit]).slice('--only='.length));
      expect(unitsMatching(plan, patterns).map(({ image }) => image.name)).toEqual([
        unit.image.name,
      ]);
    }
    const jobs = jobsFor(plan).map(({ name }) => name);
    expect(new Set(jobs.filter((name) => /^build[\w.-]*$/.test(name))).size).toBe(names.length);
    const twins = await planWith({ 'a,b': {}, 'a-b': {} });
    expect(() => jobsFor(twins)).toThrow('cannot tell "a,b" from "a-b"');
  });

  test("any value comes out of both services' files, and the shell, as it went in", async () => {
    const plan = await planWith({ a: {} });
    const pieces = [
      "'",
      '"',
      '\n',
      '\r',
      '\\',
      '${{ 1 }}',
      '$[[ inputs.a ]]',
      '$(id)',
      '`',
      ': ',
      ' #',
      '\x85',
      '\u2028',
      '\x1b',
      '!',
      'é',
      '😀',
      '\nx=y',
    ];
    const text = fc
      .array(fc.oneof(fc.constantFrom(...pieces), fc.string()))
      .map((all) => all.join(''));
    const heardBy = (command) =>
      execFileSync('sh', ['-c', `zpipe() { printf '%s|%s' "$V" "$4"; }; ${command}`], {
        encoding: 'utf8',
      });
    fc.assert(
      fc.property(text, (value) => {
        const jobs = jobsFor(plan, { flags: [`--set=V=${value}`], env: { V: value } });
        const pipeline = gitlabPipeline(jobs);
        const job = YAML.parse(pipeline, { version: '1.1' })['build-a'];
        const script = job.variables?.COMMAND.value ?? job.script[0];
        const [{ command }] = JSON.parse(outputsIn(githubOutputs(jobs))['wave-0']).include;
        expect(pipeline).not.toMatch(/\$\[\[|[\x85\u2028]/);
        for (const one of [script, command]) expect(heardBy(one)).toBe(`${value}|--set=V=${value}`);
      }),
      { numRuns: 40 },
    );
  });
});

test('past 50 needs, a GitLab job waits for the earlier stages', async () => {
  const matrix = { n: Array.from({ length: 51 }, (_, at) => at) };
  const plan = await planWith({ cell: { matrix }, all: { depends_on: ['cell'], tags } }, release);
  const pipeline = YAML.parse(gitlabPipeline(jobsFor(plan, { runners: ['yes,123'] })), {
    version: '1.1',
  });
  expect(pipeline.stages).toEqual(['wave-0', 'wave-1', 'publish']);
  expect(pipeline['build-all']).toMatchObject({ stage: 'wave-1', tags: ['yes', '123'] });
  expect(pipeline['build-all']).not.toHaveProperty('needs');
  expect(pipeline.publish.needs).toEqual([{ job: 'build-all', artifacts: false }]);
});

test('every wave of a GitHub workflow has a matrix, and a deeper plan is folded into the last', async () => {
  const plan = await planWith(chain);
  const outputs = outputsIn(githubOutputs(jobsFor(plan), 4));
  expect(outputs).toMatchObject({
    waves: '3',
    'wave-3': '{"include":[]}',
    publish: '{"include":[]}',
  });
  expect(jobsFor(plan, { limits: { waves: 2 } }).map(({ images }) => images)).toEqual([
    ['a'],
    ['d'],
    ['b', 'c'],
  ]);
});

test('a job asks for an emulator only where a RUN or a test is foreign to its runner', async () => {
  const platforms = [nativePlatform, 'linux/s390x'];
  const images = {
    runs: { file: 'runs', platforms },
    copies: { platforms },
    tested: { platforms, test: ['true'] },
    crossed: { file: 'crossed', platforms },
    pinned: { file: 'pinned' },
  };
  const plan = await planOf(
    folderWith({
      ...files,
      runs: 'FROM a\nRUN true',
      crossed: 'FROM --platform=$BUILDPLATFORM a AS b\nRUN true\nFROM a\nCOPY --from=b /x /x',
      pinned: 'FROM --platform=linux/riscv64 a\nRUN true',
      'ZPipeline.yaml': JSON.stringify({ images }),
    }),
  );
  const emulating = (request) =>
    outputsIn(githubOutputs(jobsFor(plan, request)))
      ['wave-0'].match(/(?<="emulate":")[^"]+/g)
      .sort();
  expect(emulating({})).toEqual(['linux/riscv64', 'linux/s390x', 'linux/s390x']);
  expect(emulating({ runners: ['linux/s390x=mainframe'] })).toEqual(['linux/riscv64']);
  expect(emulating({ known: { 'runs@linux/s390x': cached, tested: cached } })).toEqual([
    'linux/riscv64',
  ]);
});
