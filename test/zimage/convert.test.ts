import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readDockerfile } from '../../src/dockerfile/parse.js';
import { printDockerfile } from '../../src/dockerfile/print.js';
import { escapeDollars } from '../../src/dockerfile/quote.js';
import { argumentsOf, StageVariables } from '../../src/dockerfile/variables.js';
import { strictly } from '../../src/errors/problems.js';
import { renderImage } from '../../src/plan/render.js';
import { treeOf } from '../../src/source/tree.js';
import { convertZImage } from '../../src/zimage/convert.js';
import { readZImage } from '../../src/zimage/parse.js';
import { awkwardText, nowhere, planned, problemsOf } from '../support/reading.js';

async function rendered(ZImagefile, pipeline = 'images: {a: }') {
  const { images } = await planned({ ZImagefile, 'ZPipeline.yaml': pipeline });
  return renderImage(images.get('a')).split('\n').filter(Boolean);
}

test('steps come after args, env and workdir, and before the rest', async () => {
  const lines = await rendered(`
    cmd: [serve]
    user: app
    expose: [80, 53/udp]
    steps:
      - {run: make, env: {A: b}, cache: {target: /c, id: c, sharing: shared, readonly: yes}}
      - {copy: [a, b c], to: /d/, chmod: 0755, owner: "1:1"}
    workdir: /app
    env: {V: 1.10}
    args: {TAG: 3, NONE: }
    base: alpine:$TAG
  `);
  expect(lines).toEqual([
    ...['ARG TAG=3', 'ARG NONE', 'FROM alpine:$TAG', 'ARG TAG', 'ARG NONE'],
    ...['ENV V=1.10', 'WORKDIR /app'],
    'RUN --mount=type=cache,target=/c,id=c,sharing=shared,ro export A="b"; make',
    'COPY --chown=1:1 --chmod=0755 ["a", "b c", "/d/"]',
    ...['EXPOSE 80 53/udp', 'USER app', 'CMD ["serve"]'],
  ]);
});

test("a relative source is in its stage's last workdir, whatever that stage calls it", async () => {
  const lines = await rendered(`
    args: {TOP: t}
    stages:
      one: {base: scratch, env: {ROOT: /src, APP: $ROOT/app}, workdir: $APP}
      2: {base: one, steps: [{env: {SUB: $TOP}}, {workdir: "\${SUB}x"}]}
      last: {base: scratch, steps: [{copy: [out, /abs], from: 2, to: /}]}
  `);
  expect(lines.filter((line) => /^(FROM|COPY)/.test(line))).toEqual([
    ...['FROM scratch AS one', 'FROM one AS stage-2', 'FROM scratch AS last'],
    'COPY --from=stage-2 /src/app/${TOP}x/out /abs /',
  ]);
});

test("only the pipeline's variables are replaced, and their values stay text", async () => {
  const lines = await rendered(
    '{base: scratch, env: {A: "${V} ${OTHER} $${V}"}, cmd: "echo ${V} $V ${OTHER} $${V} $$"}',
    '{vars: {V: $$x}, images: {a: }}',
  );
  expect(lines.slice(1)).toEqual([
    'ENV A="\\$x ${OTHER} \\${V}"',
    'CMD echo $x $V ${OTHER} ${V} $$',
  ]);
});

test('cache mounts go on every RUN, unless it has its own there', async () => {
  const lines = await rendered(
    '{base: scratch, steps: [{run: a, cache: {target: /x, id: own}}]}',
    '{defaults: {cache_mounts: /x}, images: {a: {cache_mounts: /y}}}',
  );
  expect(lines[1].match(/target=[^,]+(,id=\w+)?/g)).toEqual(['target=/x,id=own', 'target=/y']);
});

test('any value reads back exactly from the printed Dockerfile', () => {
  const notEmpty = awkwardText.filter(Boolean);
  const oneLine = notEmpty.filter((text) => !/[\n\r]/.test(text));
  fc.assert(
    fc.property(awkwardText, oneLine, notEmpty, (value, file, script) => {
      const [V, to] = [value, file].map(escapeDollars);
      const steps = [{ copy: to, to }, { workdir: to }, { run: script }];
      const tree = treeOf({ base: 'a', env: { V }, steps, cmd: [value] }, nowhere);
      const { dockerfile } = strictly((all) => convertZImage(readZImage(tree, all), all));
      const text = printDockerfile(dockerfile);
      const read = strictly((problems) => readDockerfile({ path: 'f', text }, problems));

      const variables = new StageVariables(argumentsOf(read, {}, 'linux/amd64'), []);
      const { instructions } = read.stages[0];
      for (const instruction of instructions) variables.follow(instruction);
      const [copy, workdir, run, cmd] = instructions.slice(-4);
      const paths = [...copy.sources, copy.destination, workdir.text];
      expect(variables.env.get('V')).toBe(value);
      expect(paths.map((word) => variables.expand(word, nowhere))).toEqual([file, file, file]);
      expect([run.exec?.at(-1) ?? run.text, cmd.exec]).toEqual([script, [value]]);
    }),
    { numRuns: 500 },
  );
});

test('every fault of a ZImagefile is reported at its place', async () => {
  const ZImagefile = `
    base: a
    steps:
      - rnu: ls
      - copy: a
      - {run: ls, user: b}
      - {copy: a, to: b, chmod: rwx}
    expose: 99999
    env: {A: "\${env.ONE}", B: "\${env.TWO}"}
    labels: [a]
    x-mine: \${env.THREE}
  `;
  expect(await problemsOf({ ZImagefile })).toEqual([
    'ZImagefile:3:5 unknown key "rnu" | did you mean "run"?',
    'ZImagefile:4:5 "copy" needs "to" | add the destination',
    'ZImagefile:5:15 a step has one action, and this has "run" and "user" | make it two steps',
    'ZImagefile:6:29 "chmod" must be an octal mode like 755, not "rwx"',
    'ZImagefile:7:9 "expose" must be a port up to 65535, not "99999"',
    expect.stringContaining('ZImagefile:8:11 undefined variable "env.ONE"'),
    expect.stringContaining('ZImagefile:8:28 undefined variable "env.TWO"'),
    'ZImagefile:9:9 "labels" must be a map, not a list',
  ]);
});

const two = (first, second) => `stages: {make: {base: b, ${first}}, last: {${second}}}`;

test.each([
  ['', 'nothing says what to build from'],
  ['bsae: a', 'unknown key "bsae" | did you mean "base"?'],
  ['{base: a, runtime: go}', '"runtime" and "base" cannot be used together'],
  ['{base: a, env: {__proto__: b}}', '"__proto__" cannot be a key'],
  ['build: .', 'nested builds refer to each other'],
  [
    two('', 'base: a, steps: {copy: a, to: b, from: mkae}'),
    'no stage "mkae" | did you mean "make"?',
  ],
  [two('', 'base: mkae'), 'so it is taken for an image | did you mean "make"?'],
  [two('workdir: $HOME', 'base: a, steps: {copy: a, to: b, from: make}'), 'uses ${HOME}'],
])('%j is reported', async (ZImagefile, fault) => {
  expect(await problemsOf({ ZImagefile })).toEqual([expect.stringContaining(fault)]);
});
