import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import * as YAML from 'yaml';
import { shellCommand } from '../../src/source/shell.js';
import { evaluate, faultsOfWorkflow, outputsIn } from '../support/actions.js';
import { commitAll, git } from '../support/git.js';
import { busybox, command, machineWith, repository } from '../support/machine.js';
import { startRegistry } from '../support/registry.js';

const example = path.join(repository, 'examples/ci');
const gitlabRunner = path.join(repository, 'node_modules/.bin/gitlab-ci-local');

/** A checkout of examples/ci, whose base and whose own images are in a registry on loopback. */
async function project() {
  const registry = await startRegistry();
  const machine = machineWith();
  const base = `${registry.host}/busybox`;
  await machine.buildah('push', '--tls-verify=false', busybox, base);
  cpSync(example, machine.folder, { recursive: true });
  const pipeline = readFileSync(machine.path('ZPipeline.yaml'), 'utf8')
    .replace(/REGISTRY: .*/, `REGISTRY: ${registry.host}/shop`)
    .replace(/docker\.io.*/, base);
  machine.write({ 'ZPipeline.yaml': pipeline });
  commitAll(machine.folder);

  const bin = path.join(machine.home, 'bin');
  mkdirSync(bin);
  const start = `#!/bin/sh\nexec ${shellCommand([process.execPath, command])} "$@"\n`;
  writeFileSync(path.join(bin, 'zpipe'), start, { mode: 0o755 });
  const PATH = `${bin}:${process.env.PATH}`;
  /** Runs a script on a new runner: a clone of its own, an empty store and an empty cache. */
  const onRunner = (script, env = {}) => {
    const runner = machineWith({}, { isEmpty: true });
    git(runner.folder, 'clone', machine.folder, '.');
    return runner.exec('bash', ['-e', '-c', script], { env: { PATH, ...env } });
  };
  const short = () => git(machine.folder, 'rev-parse', 'HEAD').slice(0, 7);
  return { registry, machine, PATH, onRunner, short };
}

const builtIn = (logs) =>
  [...logs.join('\n').matchAll(/^(\S+) +built in/gm)].map(([, name]) => name).sort();

test('jobs on empty runners build each image once, and publish what one machine would', async () => {
  const { registry, machine, onRunner, short } = await project();
  const env = { SOURCE_DATE_EPOCH: '1700000000' };
  const jobsFor = async (flags) => {
    const { stdout, exitCode, all } = await onRunner(`zpipe ci json ${flags}`, env);
    expect(exitCode, all).toBe(0);
    return JSON.parse(stdout).jobs;
  };
  const jobs = await jobsFor(
    '--push --runner linux/s390x=none --runner linux/arm64=arm --runner linux/amd64=intel',
  );
  expect(jobs.map(({ name }) => name)).toEqual([
    ...['build-base', 'build-tool-amd64', 'build-tool-arm64'],
    ...['build-app-free', 'build-app-pro', 'publish'],
  ]);
  const logs = new Map();
  for (const { name, needs, command: script } of jobs) {
    const run = async () => {
      if (name === 'publish') expect(await registry.tags('shop/base')).toEqual([]);
      const { exitCode, stdout, all } = await onRunner(script);
      expect(exitCode, all).toBe(0);
      return stdout;
    };
    logs.set(name, Promise.all(needs.map((need) => logs.get(need))).then(run));
  }
  const built = builtIn(await Promise.all(logs.values()));
  expect(built).toEqual(['app-free', 'app-pro', 'base', 'tool', 'tool']);

  const alone = await onRunner(`zpipe build --push --set REGISTRY=${registry.host}/alone`, env);
  expect(builtIn([alone.stdout]), alone.all).toHaveLength(4);
  const contentOf = async (name, reference) => {
    const { manifests, config } = await registry.manifest(name, reference);
    if (manifests) return Promise.all(manifests.map(({ digest }) => contentOf(name, digest)));
    const {
      architecture,
      config: settings,
      rootfs,
    } = JSON.parse(await registry.blob(name, config.digest));
    return { architecture, settings, rootfs };
  };
  for (const [name, end] of [
    ['base', ''],
    ['app', '-free'],
    ['app', '-pro'],
    ['tool', ''],
  ]) {
    const tag = short() + end;
    expect(await contentOf(`shop/${name}`, tag)).toEqual(await contentOf(`alone/${name}`, tag));
  }
  expect(await contentOf('shop/tool', short())).toHaveLength(2);

  const imagesFor = async (flags) => (await jobsFor(flags)).map(({ images }) => images);
  expect(await imagesFor('')).toEqual([]);
  machine.write({ 'base/Dockerfile': 'ARG BUSYBOX\nFROM $BUSYBOX\nRUN mkdir /other\n' });
  commitAll(machine.folder);
  expect(await imagesFor('')).toEqual([['base'], ['app-free'], ['app-pro']]);
  expect(await imagesFor('--max-jobs 1')).toEqual([['base', 'app-free', 'app-pro']]);
});

test('a GitLab runner runs the example and its child pipeline, also with nothing to do', async () => {
  const { registry, machine, PATH, short } = await project();
  git(machine.folder, 'remote', 'add', 'origin', 'git@gitlab.invalid:team/shop.git');
  const pipeline = async (...variables) => {
    const args = ['--force-shell-executor', '--shell-isolation', '--no-artifacts-to-source'];
    const all = ['GITLAB_CI=true', 'CI_REGISTRY_PASSWORD=', ...variables];
    const result = await machine.exec(
      gitlabRunner,
      [...args, ...all.flatMap((one) => ['--variable', one])],
      {
        env: { PATH, NO_COLOR: '1' },
      },
    );
    expect(result.exitCode, result.all).toBe(0);
    return result.all;
  };
  const log = await pipeline();
  expect(log).toMatch(/PASS +(\[images\] -> )?build-app-pro/);
  expect(await registry.tags('shop/app'), log).toEqual([`${short()}-free`, `${short()}-pro`]);
  expect((await registry.manifest('shop/tool', short())).manifests).toHaveLength(2);
  const idle = await pipeline(
    'CI_MERGE_REQUEST_IID=1',
    `CI_MERGE_REQUEST_DIFF_BASE_SHA=${short()}`,
  );
  expect(idle).toMatch(/> There is nothing to build or publish/);
});

test('an odd value and an odd folder reach a GitLab job as text', async () => {
  const value = 'it\'s "$HOME" `touch broke` \\$(touch broke) $[[ inputs.a ]]\n#: é';
  const machine = machineWith(
    {
      'sub dir/ZPipeline.yaml': 'cache: {registry: "127.0.0.1:1/cache"}\nimages: {a: {}}',
      'sub dir/Dockerfile': 'FROM localhost/absent',
      'job.yml': `.zpipe:\n  before_script: ['zpipe() { printf %s "$4" > heard; }']`,
    },
    { isEmpty: true },
  );
  commitAll(machine.folder);
  const args = [command, 'ci', 'gitlab', '--template=../job.yml', `--set=V=${value}`];
  const { stdout } = await machine.exec(process.execPath, args, { cwd: machine.path('sub dir') });
  machine.write({ '.gitlab-ci.yml': stdout });
  const { exitCode, all } = await machine.exec(gitlabRunner, []);
  expect(exitCode, all).toBe(0);
  expect(readFileSync(machine.path('sub dir/heard'), 'utf8')).toBe(`--set=V=${value}`);
  expect(existsSync(machine.path('broke'))).toBe(false);
});

test("the GitHub example is what zpipe writes, is valid, and its steps show a failure at the user's line", async () => {
  const { registry, machine, onRunner } = await project();
  const text = readFileSync(path.join(example, '.github/workflows/images.yml'), 'utf8');
  const flags = '--runner linux/arm64=ubuntu-24.04-arm --set REGISTRY=ghcr.io/example/shop';
  const written = await onRunner(`zpipe ci github --workflow ${flags}`);
  expect(`${written.stdout.replace(/ --set=\S+/, '')}\n`).toBe(text);
  expect(await faultsOfWorkflow(text)).toEqual([]);

  git(machine.folder, 'switch', '--create', 'topic');
  machine.write({
    'base/Dockerfile': 'ARG BUSYBOX\nFROM $BUSYBOX\nRUN echo "##[add-mask]x"; false\n',
  });
  commitAll(machine.folder);
  const [GITHUB_OUTPUT, GITHUB_STEP_SUMMARY] = ['output', 'summary'].map((name) =>
    path.join(machine.home, name),
  );
  const env = { GITHUB_ACTIONS: 'true', GITHUB_RUN_ID: '9', GITHUB_OUTPUT, GITHUB_STEP_SUMMARY };
  const { plan, ...later } = YAML.parse(text).jobs;
  const planned = await onRunner(plan.steps.at(-1).run, { ...env, BASE: 'main' });
  expect(planned.all).toBe('3 jobs in 2 waves');
  const outputs = outputsIn(readFileSync(GITHUB_OUTPUT, 'utf8'));
  const needs = { plan: { result: 'success', outputs } };
  expect(
    Object.keys(later).filter((name) => evaluate(later[name].if, { needs }) === 'true'),
  ).toEqual(['wave-0', 'wave-1']);

  const [matrix] = JSON.parse(outputs['wave-0']).include;
  const step = later['wave-0'].steps.at(-1);
  const { exitCode, all } = await onRunner(step.run, {
    ...env,
    COMMAND: evaluate(step.env.COMMAND, { matrix }),
  });
  expect(exitCode, all).toBe(1);
  expect(all).toMatch(/^::group::base\n.*\| ## \[add-mask\]x\n.*^::endgroup::$/ms);
  expect(all).toMatch(/^::error file=base\/Dockerfile,line=3,col=1,title=base failed::RUN echo/m);
  expect(all).not.toContain('##[');
  expect(readFileSync(GITHUB_STEP_SUMMARY, 'utf8')).toContain(
    '| base | **failed** | base/Dockerfile',
  );
  expect(await registry.tags('shop/base')).toEqual([]);
});

test('a matrix past 256 cells is packed, and mistakes are told before any job runs', async () => {
  const digits = JSON.stringify(Array.from({ length: 17 }, (_, at) => at));
  const machine = machineWith(
    {
      'ZPipeline.yaml': `images:\n  cell: {matrix: {a: ${digits}, b: ${digits}}}`,
      Dockerfile: 'FROM localhost/absent',
    },
    { isEmpty: true },
  );
  const cache = ['-o', 'cache.registry=127.0.0.1:1/cache'];
  const { stdout, stderr } = await machine.zpipe('ci', 'github', '--max-jobs=300', ...cache);
  const { include } = JSON.parse(outputsIn(stdout)['wave-0']);
  expect(stderr).toContain('GitHub allows 256 jobs');
  expect(include).toHaveLength(256);
  expect(include.flatMap((job) => job.command.match(/cell-\d+-\d+/g))).toHaveLength(289);

  expect(await machine.zpipe('ci', 'json')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('jobs need a cache registry'),
  });
  machine.write({ 'ZPipeline.yaml': 'images:\n  a: {tgas: [a]}' });
  const env = { GITHUB_ACTIONS: 'true' };
  const refused = await machine.exec(process.execPath, [command, 'ci', 'github'], { env });
  expect(refused.stderr).toMatch(/^::error file=ZPipeline.yaml,line=2,col=7::.*tgas/m);
});
