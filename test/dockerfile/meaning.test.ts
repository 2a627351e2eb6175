// test/docker checks whole images against Docker. These are the refusals, and what its BuildKit is too old for.
import { execFileSync } from 'node:child_process';
import { chmodSync, statSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseChmod } from '../../src/dockerfile/chmod.js';
import { applyMetadata, inheritedSettings } from '../../src/dockerfile/metadata.js';
import { typedMountsOf } from '../../src/dockerfile/mounts.js';
import { readDockerfile } from '../../src/dockerfile/parse.js';
import { baseOf } from '../../src/dockerfile/stages.js';
import { argumentsOf, StageVariables } from '../../src/dockerfile/variables.js';
import { strictly } from '../../src/errors/problems.js';
import { folderWith } from '../support/files.js';
import { nowhere, reported } from '../support/reading.js';

const parse = (text) => strictly((problems) => readDockerfile({ path: 'f', text }, problems));

/** Follows the last stage of a file. */
function followed(text, { given = {}, config = {}, env = [], inherited, os } = {}) {
  const file = parse(/^FROM/m.test(text) ? text : `FROM a\n${text}`);
  const args = argumentsOf(file, given, 'linux/amd64');
  const stage = file.stages.at(-1);
  const variables = new StageVariables(args, env, inherited);
  const mounts = [];
  let state = { config, hasOwnCmd: false, os };
  for (const instruction of stage.instructions) {
    const expand = (word) => variables.expand(word, instruction.span);
    state = applyMetadata(state, instruction, expand);
    mounts.push(...typedMountsOf(instruction, expand));
    variables.follow(instruction);
  }
  const base = baseOf(file, stage, args, 'linux/amd64').name;
  return { config: state.config, mounts, base, runEnv: Object.fromEntries(variables.runEnv()) };
}

test.each([
  [
    'EXPOSE 1-2/UDP [::1]:8:9 web',
    { ExposedPorts: { '1/udp': {}, '2/udp': {}, '9/tcp': {}, 'web/tcp': {} } },
  ],
  ['ENV A=1 B=$A\nENV A=2', { Env: ['A=2', 'B='] }],
  ['WORKDIR a\nWORKDIR ../b/', { WorkingDir: '/b' }],
  ['SHELL ["s"]\nENTRYPOINT a b', { Shell: ['s'], Entrypoint: ['s', 'a b'] }],
  [
    'HEALTHCHECK --start-interval=1m0.5s --retries=0 CMD a',
    { Healthcheck: { Test: ['CMD-SHELL', 'a'], StartInterval: 60.5e9 } },
  ],
  ['ONBUILD RUN <<A\nb\nA', { OnBuild: ['RUN <<A\nb\nA'] }],
])('%j', (text, config) => expect(followed(text).config).toEqual(config));

test('fields of the base are kept, also null and unknown ones', () => {
  const config = inheritedSettings(
    { Env: null, Labels: null, Cmd: ['c'], OnBuild: ['x'], Own: 1 },
    'linux',
  );
  expect(followed('LABEL a=b\nENTRYPOINT ["e"]', { config }).config).toEqual({
    Env: [expect.stringMatching(/^PATH=/)],
    Labels: { a: 'b' },
    Entrypoint: ['e'],
    Own: 1,
  });
});

test('a Windows image has its own shell and separator', () => {
  expect(followed('WORKDIR c:/a\nWORKDIR b\nCMD x', { os: 'windows' }).config).toMatchObject({
    WorkingDir: '\\a\\b',
    Cmd: ['cmd', '/S', '/C', 'x'],
  });
});

test('of an ARG and an ENV the later wins, and a new stage starts with the ENV', () => {
  const text = 'ARG A=arg B=arg C D=$A$TARGETSTAGE TARGETSTAGE\nENV B=env';
  const env = Object.entries({ A: 'base', C: 'base', E: 'base' });
  const inherited = Object.entries({ E: 'earlier', F: 'earlier' });
  expect(followed(text, { env, inherited }).runEnv).toEqual({
    PATH: expect.any(String),
    A: 'arg',
    B: 'env',
    C: 'base',
    D: 'arg',
    E: 'base',
    F: 'earlier',
    TARGETSTAGE: 'default',
  });
});

test.each([
  ['FROM a:${V:-1}', 'a:1'],
  ['ARG V\nFROM a:${V:-1}', 'a:2'],
  ['ARG A=a B=$A:${V:-1}\nFROM $B', 'a:1'],
  ['FROM a:$V', 'a:2'],
  ['ARG B=a:$V\nFROM $B', 'a:2'],
])('FROM sees an undeclared argument only where Docker would refuse: %j', (text, base) => {
  expect(followed(text, { given: { V: '2' } }).base).toBe(base);
});

const credential = { isRequired: false, uid: 0, gid: 0 };

test.each([
  ['from=a,Z,nosuid', { type: 'bind', from: 'a', source: '.', target: '.', isWritable: false }],
  [
    `'"dst=/a,b",SRC=$V,ro,rw=true'`,
    { type: 'bind', source: 'x,y', target: '/a,b', isWritable: true },
  ],
  [
    'type=cache,target=/c/,readonly,mode=0777',
    { type: 'cache', id: '/c', target: '/c/', sharing: 'shared', isReadOnly: true, mode: 0o777 },
  ],
  ['type=tmpfs,target=/t,size=1.5k', { type: 'tmpfs', target: '/t', size: 1536 }],
  [
    'type=secret,id=a/b',
    { ...credential, type: 'secret', id: 'a/b', target: '/run/secrets/b', mode: 0o400 },
  ],
  [
    'type=secret,env=T,required',
    { ...credential, type: 'secret', id: 'T', env: 'T', mode: 0o400, isRequired: true },
  ],
  ['type=ssh,required=false', { ...credential, type: 'ssh', id: 'default', mode: 0o600 }],
])('--mount=%s', (options, mount) => {
  expect(followed(`ARG V=x,y\nRUN --mount=${options} a`).mounts).toEqual([mount]);
});

test.each([
  ['VOLUME $NONE', 'f:2:1 VOLUME names an empty path'],
  ['STOPSIGNAL SIGNONE', '"SIGNONE" is not a signal'],
  ['HEALTHCHECK --timeout=5 CMD a', 'f:2:23 "5" is not a duration'],
  ['HEALTHCHECK --retries=-1 CMD a', 'not a number of retries'],
  ['RUN --mount=type=cahce a', 'did you mean "cache"?'],
  ['RUN --mount=traget=/a a', 'f:2:13 a mount has no option "traget" | did you mean "target"?'],
  ['RUN --mount=type=cache,uid=app a', '"uid=app" is not valid in a mount'],
  ['RUN --mount=type=secret a', 'a secret mount needs an id'],
])('%s is refused', async (text, fault) => {
  expect(await reported(() => followed(text))).toEqual([expect.stringContaining(fault)]);
});

test('a symbolic mode does what chmod does', () => {
  const file = path.join(folderWith({ f: '' }), 'f');
  const letters = (all) => fc.subarray([...all]).map((some) => some.join(''));
  const clause = fc
    .tuple(
      letters('ugo'),
      fc.constantFrom(...'+-='),
      fc.oneof(letters('rwxst'), fc.constantFrom(...'ugo')),
    )
    .map(([who, operator, what]) => `${who || 'a'}${operator}${what}`);
  const modes = fc.array(clause, { minLength: 1, maxLength: 3 }).map((clauses) => clauses.join());
  fc.assert(
    fc.property(modes, fc.nat(0o7777), (text, mode) => {
      chmodSync(file, mode);
      execFileSync('chmod', [text, file]);
      expect(parseChmod(text, nowhere)(mode, false)).toBe(statSync(file).mode & 0o7777);
    }),
  );
});

test('X is for folders and programs, and a bad mode is refused', async () => {
  const change = parseChmod('u=rwX,go=rX', nowhere);
  expect([change(0o600, false), change(0o700, false), change(0, true)]).toEqual([
    0o644, 0o755, 0o755,
  ]);
  for (const text of ['', '888', '17777', 'u', 'z+x']) {
    expect(await reported(() => parseChmod(text, nowhere))).toEqual([
      expect.stringContaining('is not a mode'),
    ]);
  }
});
