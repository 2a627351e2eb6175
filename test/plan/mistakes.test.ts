import { expect, test } from 'vitest';
import { planOf } from '../../src/planning/planning.js';
import { folderWith } from '../support/files.js';
import { problemsOf, reported } from '../support/reading.js';

const oneImage = 'images: {app: {context: .}}';
const inDockerfile = (Dockerfile, pipeline = oneImage) =>
  problemsOf({ 'ZPipeline.yaml': pipeline, Dockerfile });

test.each([
  [
    'ARG V=1\nFROM a:$V\nLABEL v=$V',
    'Dockerfile:3:9 warning: "$V" is not defined here, so it is empty | add ARG V to this stage, above this line',
  ],
  ['FROM a\nRUN make ARCH=${TARGETARCH}', 'add ARG TARGETARCH to this stage'],
  ['FROM a\nWORKDIR /$V\nARG V', 'Dockerfile:2:10 warning: "$V" is not defined'],
  ['FROM scratch\nENV FOLDER=a\nWORKDIR $FOLDR', 'did you mean "FOLDER"?'],
  [
    'FROM a\nCOPY <<A /run\nexec "$@"\nA',
    '"$@" is not defined here, so it is empty | for a plain dollar, write \\$',
  ],
  ['FROM a$SUFFIX', '"SUFFIX" is not declared for FROM | add ARG SUFFIX before the first FROM'],
  ['# syntax=example.com/own\nFROM a', 'Dockerfile:1:10 warning: zpipe cannot run the frontend'],
  ['FROM a\nRUN --security=insecure b', 'Dockerfile:2:5 RUN --security cannot be built'],
  ['FROM a\nRUN --device=gpu b', 'Dockerfile:2:5 RUN --device cannot be built'],
  ['FROM a\nARG M=rwx\nCOPY --chmod=$M a b', '"rwx" is not a mode'],
  ['FROM a\nRUN --mount=type=cash echo $HOME', 'is not valid in a mount'],
])('%j is reported', async (Dockerfile, problem) => {
  expect(await inDockerfile(Dockerfile)).toEqual([expect.stringContaining(problem)]);
});

test.each([
  'FROM a\nWORKDIR $FROM_THE_BASE\nENV A=${NEEDED:?}\nCOPY --chmod=$MODE a b',
  'ARG NODE_VERSION=22\nFROM node:$NODE_VERSION\nLABEL v=$NODE_VERSION',
  "FROM scratch\nARG A\nENV PATH=$PATH:$A LIBS=/lib:$LIBS B=${C:-d} E=\\$F G='$H'",
  'FROM scratch AS a\nARG A\nONBUILD ARG B\nFROM a\nLABEL a=$A$B\nCOPY <<"A" /\n$C\nA',
  "ARG V\nFROM a\nRUN V=1; echo $V\nRUN echo '$V' ${V:-x}\nCMD $V",
  '# syntax=docker/dockerfile:1.7-labs\nFROM a AS unused\nRUN --device=a b\nFROM a\nRUN --security=sandbox b',
])('%j is not', async (Dockerfile) => expect(await inDockerfile(Dockerfile)).toEqual([]));

test('a build argument is reported once, and only if no image that gets it declares it', async () => {
  const problems = await problemsOf({
    'ZPipeline.yaml': `
      defaults:
        build_args: {SHARED: a, VERSON: b, http_proxy: c}
      images:
        one: {context: one}
        two: {context: ., build_args: {SHARED: d}}
    `,
    'one/Dockerfile': 'FROM scratch\nARG SHARED VERSION',
  });
  expect(problems).toEqual([
    'ZPipeline.yaml:2:35 warning: no ARG declares the build argument "VERSON", so no step sees it | did you mean "VERSION"?',
    expect.stringMatching(/^ZPipeline.yaml:5:.* "SHARED"/),
  ]);
});

test('an image that is FROM its own tag is reported', async () => {
  const tagged = 'images: {app: {context: ., tags: [a]}}';
  expect(await inDockerfile('FROM localhost/a', tagged)).toEqual([
    expect.stringContaining('Dockerfile:1:6 warning: "localhost/a" is a tag of "app" itself'),
  ]);
  expect(await inDockerfile('FROM docker.io/library/a', tagged)).toEqual([]);
});

test('validate names the files that a COPY would not find', async () => {
  const folder = folderWith({
    'ZPipeline.yaml': `
      images:
        maker: {file: Maker, output: [{type: files, dest: made}]}
        app: {context: ., depends_on: [maker]}
    `,
    Maker: 'FROM scratch',
    Dockerfile: `
      FROM a
      ARG NAME=sever
      COPY $NAME.js secret made/a docs none* $FROM_THE_BASE/a server.js/a /
      ADD https://example.com/a server.js /
    `,
    '.dockerignore': 'secret\ndocs\n!docs/a',
    'server.js': '',
    secret: '',
    'docs/a': '',
  });
  expect(await reported(() => planOf(folder, { env: { XDG_CONFIG_HOME: folder } }, false))).toEqual(
    [
      expect.stringMatching(
        /:3:6 warning: "sever.js" is not in the context .* did you mean "server.js"/,
      ),
      expect.stringContaining(
        ':3:15 warning: "secret" is ignored by .dockerignore | add the line !secret',
      ),
      expect.stringContaining('"server.js/a" is not in the context'),
    ],
  );
});
