import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { beforeSource, recipeOf } from './recipes.js';

const app = (more = {}) => ({ scripts: { start: 'node server.js' }, ...more });

describe('node', () => {
  test.each([
    [{}, /npm install .* --omit=dev/],
    [{ 'package-lock.json': '' }, /COPY package.json package-lock.json .*\n.* npm ci /],
    [{ 'pnpm-lock.yaml': "lockfileVersion: '6.0'" }, /pnpm@8\n.*\n.*--frozen-lockfile .*--prod/],
    [{ 'yarn.lock': '' }, /yarn install .*--frozen-lockfile/],
    [{ 'yarn.lock': '__metadata:\n' }, /cli-dist@4[\s\S]*yarn install --immutable/],
    [{ 'bun.lock': '' }, /bun install --frozen-lockfile/],
  ])('installs by the lockfile in %j, before the source', async (files, install) => {
    expect(beforeSource((await recipeOf({ 'package.json': app(), ...files })).text)).toMatch(
      install,
    );
  });

  test('"packageManager" decides between lockfiles, and nothing else does', async () => {
    const locks = { 'yarn.lock': '', 'pnpm-lock.yaml': '' };
    const pinned = app({ packageManager: 'pnpm@9.1.0+sha512.abc' });
    expect((await recipeOf({ ...locks, 'package.json': pinned })).text).toContain('pnpm@9.1.0\n');
    await expect(recipeOf({ ...locks, 'package.json': app() })).rejects.toThrow('"packageManager"');
  });

  test('a lockfile that the ignore file hides is not copied', async () => {
    const files = { 'package.json': app(), 'yarn.lock': '', '.npmrc': '' };
    const { text } = await recipeOf({ ...files, '.dockerignore': '.npmrc\n*.lock' });
    expect(text).toContain('COPY package.json ./\n');
  });

  test('an install hook gets the source first, unless it only sets up git hooks', async () => {
    const hooked = (prepare) => recipeOf({ 'package.json': { scripts: { start: 'a', prepare } } });
    expect(beforeSource((await hooked('tsc')).text)).not.toContain('npm install');
    expect(beforeSource((await hooked('husky')).text)).toContain('--include=dev');
  });

  test.each([
    [{ scripts: { start: 'npm run serve', serve: 'node a.js' } }, {}, ['node', 'a.js']],
    [{ scripts: { start: 'nest start', 'start:prod': 'node dist' } }, {}, ['node', 'dist']],
    [{ scripts: { prestart: 'a', start: 'b' } }, {}, ['/bin/sh', '-c', 'a && exec b']],
    [{ scripts: { start: 'a' } }, { Procfile: 'web: node web.js' }, ['node', 'web.js']],
    [{ main: 'dist/a.js', scripts: { build: 'tsc' } }, {}, ['node', 'dist/a.js']],
    [{ main: 'gone.js' }, { 'src/index.js': '' }, ['node', 'src/index.js']],
  ])('%j starts without npm', async (manifest, files, command) => {
    expect((await recipeOf({ 'package.json': manifest, ...files })).command).toEqual(command);
  });

  test('a workspace builds the member that "main" names', async () => {
    const files = {
      'package.json': { workspaces: ['apps/*'] },
      'apps/a/package.json': app(),
      'apps/b/package.json': { scripts: { build: 'tsc', start: 'node b.js' } },
    };
    await expect(recipeOf(files)).rejects.toThrow('set "main" to "apps/a" or "apps/b"');
    const { text, command } = await recipeOf(files, 'main=apps/b');
    expect(beforeSource(text)).toContain('COPY apps/a/package.json apps/a/');
    expect(text).toMatch(/cd apps\/b && npm run build[\s\S]*WORKDIR \/app\/apps\/b/);
    expect(command).toEqual(['node', 'b.js']);
  });

  test("no text of a project's adds an instruction", async () => {
    const keywords = async (start) => {
      const { image } = await recipeOf({ 'package.json': { scripts: { start } } });
      return image.target.instructions.map(({ keyword }) => keyword);
    };
    const usual = await keywords('a');
    const piece = fc.constantFrom(
      'a',
      '\n',
      'RUN b',
      '"',
      '\\',
      '{{port}}',
      '#end',
      '$',
      ' ',
      '<<E',
    );
    const script = fc.string({ unit: piece, minLength: 1 });
    const property = fc.asyncProperty(script, async (start) => {
      expect(await keywords(start)).toEqual(usual);
    });
    await fc.assert(property, { numRuns: 30 });
  });
});

describe('python', () => {
  const fastapi = { 'app/main.py': 'api = FastAPI()' };

  test.each([
    [
      { 'requirements.txt': '-r more/a.txt', 'more/a.txt': '' },
      /COPY more\/a.txt more\/\n.*-r req/,
    ],
    [{ 'pyproject.toml': '[project]\ndependencies = ["a>=1; b"]' }, /pip install 'a>=1; b'/],
    [{ 'pyproject.toml': '', 'uv.lock': '', 'uv.toml': '' }, /COPY .*uv.toml.*\n.*uv sync/],
    [{ 'pyproject.toml': '', 'uv.lock': '' }, /COPY pyproject.toml uv.lock .*\n.*uv sync --locked/],
    [{ 'pyproject.toml': '[tool.poetry]', 'poetry.lock': '' }, /poetry install .*--no-root/],
  ])('installs %j before the source', async (files, install) => {
    expect(beforeSource((await recipeOf({ 'main.py': '', ...files })).text)).toMatch(install);
  });

  test.each([
    [{ 'pyproject.toml': '[project.scripts]\nserve = "a:b"' }, 'serve'],
    [
      { 'requirements.txt': 'uvicorn', ...fastapi },
      'uvicorn app.main:api --host 0.0.0.0 --port 8000',
    ],
    [
      {
        ...{ 'requirements.txt': 'gunicorn', 'manage.py': '' },
        'shop/wsgi.py': 'application = get_wsgi_application()',
      },
      'gunicorn shop.wsgi:application --bind 0.0.0.0:8000',
    ],
    [{ 'requirements.txt': '', 'worker/__main__.py': '' }, 'python -m worker'],
  ])('%j starts with %s', async (files, command) => {
    expect((await recipeOf(files)).command.join(' ')).toBe(command);
  });

  test('an application without a server is not started', async () => {
    await expect(recipeOf({ 'requirements.txt': 'fastapi', ...fastapi })).rejects.toThrow('"cmd"');
  });
});

test('go finds its version and its main package', async () => {
  const program = 'package main\nfunc main() {}';
  const files = {
    'go.mod': 'module a\ngo 1.22\ntoolchain go1.25.1',
    'cmd/api/main.go': program,
    'gen.go': `//go:build ignore\n${program}`,
    'tools/go.mod': '',
    'tools/main.go': program,
  };
  expect((await recipeOf(files)).text).toMatch(/golang:1.25\n[\s\S]* .\/cmd\/api\n/);
  const two = { ...files, 'cmd/job/main.go': program };
  await expect(recipeOf(two)).rejects.toThrow('set "main" to "./cmd/api" or "./cmd/job"');
  expect((await recipeOf(two, 'main=cmd/job/')).text).toContain(' ./cmd/job\n');
  await expect(recipeOf(two, 'main=cmd/jbo')).rejects.toThrow('did you mean "./cmd/job"?');
});

test("rust finds its toolchain and its binary's name", async () => {
  const files = {
    'Cargo.toml': '[workspace]\nmembers = ["crates/*"]',
    'Cargo.lock': '',
    'rust-toolchain.toml': '[toolchain]\nchannel = "1.85.1"',
    'crates/a/Cargo.toml':
      '[package]\nname = "a"\n[[bin]]\nname = "shop-api"\npath = "src/main.rs"',
    'crates/a/src/main.rs': '',
  };
  const { text, command } = await recipeOf(files);
  expect(beforeSource(text)).toMatch(/rust:1.85.1\n[\s\S]*--locked --package a --bin shop-api/);
  expect(command).toEqual(['/usr/local/bin/shop-api']);
  await expect(recipeOf({ ...files, 'crates/a/src/bin/job.rs': '' })).rejects.toThrow(
    'set "main" to "shop-api" or "job"',
  );
});

test('deno reads a task from a file with comments', async () => {
  const config = '{ // "a\n "tasks": { "start": "deno run -A http.ts", }, "b": "//,]" }';
  const { text, command } = await recipeOf({ 'deno.jsonc': config, 'http.ts': '' });
  expect(text).toContain('deno install --entrypoint http.ts');
  expect(command).toEqual(['deno', 'run', '-A', 'http.ts']);
});

test("static serves its generator's folder, or asks for one", async () => {
  const site = { scripts: { build: 'b' }, dependencies: { 'react-scripts': '5' } };
  expect((await recipeOf({ 'package.json': site })).text).toContain(' /app/build /usr/share/nginx');
  await expect(
    recipeOf({ 'package.json': { scripts: site.scripts } }, 'runtime=static'),
  ).rejects.toThrow('set "main"');
});

test.each([
  [{ 'package.json': '{\n"a": 1,\n}' }, /package.json" is not valid JSON\n.*package.json:3:1/],
  [{ 'Cargo.toml': '[package]\nname = ' }, /Cargo.toml" is not valid TOML\n.*Cargo.toml:2:/],
  [{ 'package.json': {} }, /cannot tell how to start[\s\S]*set "cmd"/],
  [{ 'package.json': app({ dependencies: { a: 'file:../a' } }) }, /"a" lies outside the context/],
  [
    { 'package.json': { scripts: { start: 'A=1 tsx a.ts' }, devDependencies: { tsx: '4' } } },
    /runs "tsx", which is not in the finished image/,
  ],
  [{ ZImagefile: 'runtime: go' }, /needs a go.mod.*\n.*ZImagefile:1:10/],
  [{ ZImagefile: 'runtime: pyton' }, /unknown runtime "pyton"/],
])('refuses %j', async (files, message) => {
  await expect(recipeOf(files)).rejects.toThrow(message);
});

describe('projects that would build and then not start', () => {
  const flask = { 'requirements.txt': 'flask\ngunicorn\n' };
  const fastapi = { 'requirements.txt': 'fastapi\nuvicorn\n' };
  const started = (start, name) => ({
    'package.json': { scripts: { start }, devDependencies: { [name]: '1' } },
  });

  test.each([
    [started('nest start', '@nestjs/cli'), 'runs "nest"'],
    [started('tsc && node a.js', 'typescript'), 'runs "tsc"'],
    [started('npx tsx a.ts', 'tsx'), 'runs "tsx"'],
    [{ 'package.json': app({ packageManager: 'yarn@3.6.0' }) }, 'workspace-tools'],
    [
      {
        'package.json': {
          scripts: { build: 'vite build' },
          devDependencies: { vite: '1', '@sveltejs/adapter-node': '1' },
        },
      },
      'how to start',
    ],
    [
      { Pipfile: '', 'pyproject.toml': '[tool.black]\n', 'main.py': '' },
      'a Pipfile is not followed',
    ],
    [{ 'requirements.txt': 'flask\n', 'app.py': 'def create_app():\n' }, 'how to start'],
    [
      { 'go.mod': 'replace a => ../a\n', 'main.go': 'package main\nfunc main() {}' },
      'outside the context',
    ],
  ])('%j is refused', async (files, message) => {
    await expect(recipeOf(files)).rejects.toThrow(message);
  });

  test.each([
    [{ ...flask, 'app.py': 'def create_app():\n' }, 'gunicorn app:create_app() --bind'],
    [{ ...fastapi, 'main.py': 'app = create_app()\n' }, 'uvicorn main:app --host'],
    [{ ...fastapi, 'main.py': 'def create_app():\n' }, 'uvicorn main:create_app --factory'],
  ])('%j is served', async (files, command) => {
    expect((await recipeOf(files)).command.join(' ')).toContain(command);
  });

  test.each([
    [
      {
        '.nvmrc': '24',
        'package.json': { scripts: { build: 'a' }, devDependencies: { vite: '1' } },
      },
      'node:24-',
    ],
    [
      { 'package.json': { scripts: { start: 'bun a.ts' } }, 'package-lock.json': '' },
      'COPY package.json package-lock.json',
    ],
    [
      {
        'Cargo.toml': '[package]\nname = "a"',
        'src/main.rs': '',
        '.cargo/config.toml': 'build.target = "t"',
      },
      '/target/t/release/a ',
    ],
  ])('%j is followed', async (files, text) => {
    expect((await recipeOf(files)).text).toContain(text);
  });
});

test('Yarn 4 reads the secret yarnrc, and says that it does not read npmrc', async () => {
  const files = { 'package.json': { packageManager: 'yarn@4.5.0', scripts: { start: 'node a' } } };
  const withNpmrc = await recipeOf(files, 'secrets=id=npmrc,env=A');
  expect(withNpmrc.warnings).toEqual([expect.stringContaining('does not read the secret "npmrc"')]);
  const { warnings, text } = await recipeOf(files, 'secrets=id=yarnrc,env=A');
  expect(warnings).toEqual([]);
  expect(text).toMatch(/id=yarnrc,target=\/root\/.yarnrc.yml .*yarn install/);
});
