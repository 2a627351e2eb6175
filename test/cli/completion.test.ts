import path from 'node:path';
import { execaSync } from 'execa';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { complete } from '../../src/cli/completion/complete.js';
import { replyTo } from '../../src/cli/completion/reply.js';
import { makeProgram } from '../../src/cli/program.js';
import { pipelineOptions } from '../../src/config/overrides.js';
import { folderWith } from '../support/files.js';

const files = {
  'ZPipeline.yaml': `
    include: [more.yaml]
    vars: {VERSION: 1}
    presets: {small: {}}
    profiles: {release: {}, dev: {}}
    registries: {r.example.com: {tls_verify: false}}
    images:
      api: {file: missing, tags: ["api:\${UNSET}"]}
      app: {matrix: {node: [20, 22]}}
  `,
  'more.yaml': 'images: {worker: {}}\n',
};

/** The whole words on offer. In `line`, FILE is the pipeline's path. */
async function offered(line, given = files) {
  const file = path.join(folderWith(given), Object.keys(given)[0]);
  const words = line.split(' ').map((word) => word.replace('FILE', file));
  const { kept, rest } = await complete(makeProgram(), words);
  return typeof rest === 'string' ? kept + rest : rest.map(({ value }) => kept + value).join(' ');
}

test.for([
  ['pl', 'plan'],
  ['_', ''],
  ['help va', 'validate'],
  ['completion ', 'bash zsh fish'],
  ['build --no-', '--no-tui --no-push --no-cache --no-cache-stage --no-load'],
  ['build --progress ', 'auto tui plain json'],
  ['plan --format=m', '--format=mermaid'],
  ['build ', 'files'],
  ['build -- -', 'files'],
  ['build --report=', '--report=files'],
  ['build --context ', 'folders'],
  ['build --runtime py', 'python312 python313'],
  ['build --platform linux/amd64,linux/a', 'linux/amd64,linux/arm64 linux/amd64,linux/arm/v7'],
  ['why -f FILE ', 'worker api app app-20 app-22'],
  ['why --file=FILE w', 'worker'],
  ['render FILE w', 'worker'],
  ['render -fFILE w', 'worker'],
  ['build FILE --only api,ap', 'api,app api,app-20 api,app-22'],
  ['build FILE --profile ', 'release dev'],
  ['build FILE --set ', 'VERSION='],
  ['build FILE -o w', 'worker:'],
  ['build -o cache.r', 'cache.registry= cache.read_only='],
  ['build -o api:j', ''],
  ['build -o api:pull=', 'api:pull=missing api:pull=always api:pull=never'],
  ['build -osquash=t', '-osquash=true'],
  ['build -o file=', 'file=files'],
  ['build FILE -o extends+=', 'extends+=small'],
  ['build FILE -o registries.r.ex', 'registries.r.example.com.'],
  ['build -o registries.r:5000.tls_verify=f', 'registries.r:5000.tls_verify=false'],
  ['why -f FILE.missing ', ''],
])('zpipe %s', async ([line, expected]) => {
  expect(await offered(line)).toBe(expected);
});

test('every option of the registry is on offer, and its values can be asked for', async () => {
  const all = (await offered('build FILE -o ')).split(' ');
  for (const name of Object.keys(pipelineOptions)) {
    expect(all).toContain(`${name}=`);
    expect(await offered(`build FILE -o ${name}=`)).toMatch(new RegExp(`^(${name}=|$)`));
  }
});

test('bash reads a completed name back as it is, inside any quotes', async () => {
  const tail = fc.string({ unit: fc.constantFrom(...' $`"\'\\!*;&|()<>#~=:é'), maxLength: 8 });
  await fc.assert(
    fc.asyncProperty(tail, fc.constantFrom('', '"', "'"), async (signs, quote) => {
      const name = `a${signs}z`;
      const folder = folderWith({ 'p.yaml': JSON.stringify({ images: { [name]: {} } }) });
      const line = `zpipe why -f ${folder}/p.yaml ${quote}a`;
      const [, word] = (await replyTo('bash', [line, 'a'], makeProgram())).split('\n');
      const script = `printf %s ${quote}${word}${quote}`;
      expect(execaSync('bash', ['-c', script], { cwd: folder }).stdout).toBe(name);
    }),
    { numRuns: 40 },
  );
});

test('--no-cache-stage takes the stages of the build files, and run and debug take an image', async () => {
  const staged = {
    'ZPipeline.yaml': 'images: {api: {}}\n',
    Dockerfile: 'FROM scratch AS deps\nFROM deps AS app\n',
  };
  expect(await offered('build FILE --no-cache-stage ', staged)).toBe('deps app');
  expect(await offered('build FILE --no-cache-stage deps,a', staged)).toBe('deps,app');
  expect(await offered('run -f FILE ', staged)).toBe('api');
  expect(await offered('debug -f FILE ', staged)).toBe('api');
});
