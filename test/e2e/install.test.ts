// zpipe as others get it: installed outside the checkout. npm works offline, from the cache that
// `npm ci` filled.
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  symlinkSync,
} from 'node:fs';
import path from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { writeFiles } from '../support/files.js';
import { busybox, machineWith, repository } from '../support/machine.js';

const folder = mkdtempSync(path.join(inject('machine').root, 'install-'));
const source = path.join(folder, 'source');

// `npm test` tells its children about this checkout, and they must not know of it.
const isOwn = ([name]) => /^npm_(package_|lifecycle_|config_local_prefix$)/.test(name);
const env = Object.fromEntries(Object.entries(process.env).filter((entry) => !isOwn(entry)));
const run = (cwd, program, ...args) =>
  execa(program, args, { cwd, extendEnv: false, env: { ...env, npm_config_offline: 'true' } });

/** A repository of the checkout as it is now. Packing in place would rebuild the dist/ in use. */
beforeAll(async () => {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const { stdout } = await run(repository, 'git', ...listing);
  for (const name of stdout.split('\0').filter(Boolean)) {
    const file = path.join(repository, name);
    if (existsSync(file)) cpSync(file, path.join(source, name));
  }
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.test'];
  await run(source, 'git', 'init', '--quiet');
  await run(source, 'git', 'add', '.');
  await run(source, 'git', ...identity, 'commit', '--quiet', '--no-gpg-sign', '--message=all');
});

async function packed() {
  symlinkSync(path.join(repository, 'node_modules'), path.join(source, 'node_modules'));
  const { stdout } = await run(source, 'npm', 'pack', '--silent', `--pack-destination=${folder}`);
  return path.join(folder, stdout.split('\n').at(-1));
}

async function projectWith(name, ...args) {
  const project = path.join(folder, name);
  writeFiles(project, { 'package.json': '{"type": "module"}' });
  await run(project, 'npm', 'install', '--no-audit', '--no-fund', ...args).catch((error) => {
    if (!error.stderr.includes('ENOTCACHED')) throw error;
    const message = `npm's cache lacks a package: run \`npm ci\`, and keep "dependencies" empty`;
    throw new Error(message, { cause: error });
  });
  return project;
}

const installs = {};
const commands = { 'npm pack': 'node_modules/.bin/zpipe', 'a git URL': '../bin/zpipe' };
beforeAll(async () => {
  [installs['npm pack'], installs['a git URL']] = await Promise.all([
    packed().then((tarball) => projectWith('packed', tarball)),
    // With this prefix, a global install ends up in the project's own node_modules.
    projectWith('cloned/lib', '--global', `--prefix=${folder}/cloned`, `git+file://${source}`),
  ]);
}, 600_000);

describe.each(['npm pack', 'a git URL'])('installed from %s', (way) => {
  test('zpipe builds a pipeline that includes a script, and renders a template', async () => {
    const machine = machineWith({
      'ZPipeline.yaml': 'include: more.ts\nimages: {base: {tags: [base]}}',
      Dockerfile: `FROM ${busybox}\nRUN echo yaml > /from`,
      'more.ts': `export default (z: any) => z.image('app').tag('app').from('base').run('echo script >> /from')`,
      'web/package.json': '{"scripts": {"start": "node main.js"}}',
      'web/main.js': '',
      'web/ZImagefile': 'runtime: node22',
    });
    const zpipe = async (...args) => {
      const result = await machine.exec(path.join(installs[way], commands[way]), args);
      expect(result.exitCode, result.all).toBe(0);
      return result.stdout;
    };
    await zpipe('build');
    expect(await machine.read('app', '/from')).toBe('yaml\nscript\n');
    expect(await zpipe('render', 'web/ZImagefile')).toContain('/library/node:22');
  });

  test('it is one package of under 15 MB, with its manual and the licences of what it bundles', async () => {
    const modules = path.join(installs[way], 'node_modules');
    expect(readdirSync(modules).filter((name) => !name.startsWith('.'))).toEqual(['zpipeline']);
    const { stdout } = await run(modules, 'du', '-sk', '.');
    expect(Number.parseInt(stdout, 10) * 1024).toBeLessThan(15e6);
    const read = (file) => readFileSync(path.join(modules, 'zpipeline', file), 'utf8');
    expect(read('docs/pipeline.md')).toContain('# The pipeline file');
    const licences = read('dist/THIRD-PARTY-LICENSES.txt');
    for (const name of ['yaml', 'execa', 'p-limit', '@dagrejs/graphlib', 'ink', 'zod', 'sucrase'])
      expect(licences).toContain(`\n${name} `);
  });

  test('a program imports the library, and plans a script', async () => {
    writeFiles(installs[way], {
      'ZPipeline.ts': `export default (z: any) => z.image('a').from('scratch')`,
    });
    const program = `const { PipelineExecutor } = await import('zpipeline');
      console.log((await new PipelineExecutor('.').plan()).waves.join())`;
    const { stdout } = await run(
      installs[way],
      process.execPath,
      '--input-type=module',
      '-e',
      program,
    );
    expect(stdout).toBe('a');
  });
});

/** The TypeScript blocks of a docs page, as files. One without an import is part of a script. */
function examplesOf(page) {
  const text = readFileSync(path.join(repository, `docs/${page}.md`), 'utf8');
  const context = "export declare const z: import('zpipeline/script').Context;\n";
  const blocks = [...text.matchAll(/^```ts\n(.*?)^```$/gms)].map(([, code], index) => [
    `${page}-${index}.ts`,
    code.startsWith('import') ? code : context + code,
  ]);
  return Object.fromEntries(blocks);
}

describe.concurrent('the types and the examples in the docs compile in a strict project', () => {
  async function compile(name, files, page, types) {
    const project = path.join(installs['npm pack'], name);
    mkdirSync(project);
    for (const file of files)
      cpSync(path.join(repository, file), path.join(project, path.basename(file)));
    writeFiles(project, examplesOf(page));
    const compilerOptions = {
      ...{ strict: true, exactOptionalPropertyTypes: true, noUncheckedIndexedAccess: true },
      ...{ module: 'nodenext', target: 'es2022', noEmit: true, skipDefaultLibCheck: true, types },
      typeRoots: [path.join(repository, 'node_modules/@types')],
    };
    writeFiles(project, { 'tsconfig.json': JSON.stringify({ compilerOptions }) });
    const tsc = path.join(repository, 'node_modules/typescript/bin/tsc');
    return (await run(project, process.execPath, tsc).catch((failure) => failure)).stdout;
  }

  test('of the library', async () => {
    expect(await compile('program', ['test/e2e/typed/program.ts'], 'library', ['node'])).toBe('');
  });

  test("of scripts, without Node's", async () => {
    const files = ['test/e2e/typed/script.ts', 'examples/scripted/ZPipeline.ts'];
    expect(await compile('script', files, 'scripts', [])).toBe('');
  });
});
