// ROUNDS=n builds more often, EDITS=n edits more between two builds, and SEED=n tries other edits.
import { chmodSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { busybox, command, machineWith } from '../support/machine.js';

const place = fc.constantFrom(
  'a',
  'b.txt',
  'src/a',
  'src/b.txt',
  'src/deep/c.txt',
  'src/deep/d',
  'lib/e',
  'lib/x+y',
);
const pattern = fc.constantFrom(
  '*',
  '**/*.txt',
  'src',
  'src/deep',
  '!src/deep/d',
  '!**/a',
  '!src.txt',
  'lib/*',
  '!lib',
  '/a',
  'src/**',
  '!src/b*',
  'lib/x+y',
);
const edit = fc.oneof(
  fc.record({ kind: fc.constant('write'), place, text: fc.constantFrom('1', '2', '3') }),
  fc.record({ kind: fc.constantFrom('remove', 'chmod', 'folder'), place }),
  fc.record({ kind: fc.constantFrom('rename', 'link'), place, to: place }),
  fc.record({ kind: fc.constant('ignore'), patterns: fc.array(pattern, { maxLength: 4 }) }),
);

function apply(machine, { kind, place, to, text, patterns }) {
  const at = (name) => machine.path('context', name);
  if (kind === 'ignore')
    return machine.write({ 'context/.dockerignore': [...patterns, '!keep'].join('\n') });
  try {
    if (kind === 'chmod') return chmodSync(at(place), 0o700);
    if (kind === 'rename') return renameSync(at(place), at(to));
    rmSync(at(place), { recursive: true, force: true });
    if (kind === 'write') machine.write({ [`context/${place}`]: text });
    if (kind === 'link') symlinkSync(`/${to}`, at(place));
    if (kind === 'folder') mkdirSync(at(place));
  } catch {
    // An edit of a file that is not there is no edit.
  }
  return undefined;
}

/** A hash of all that a step can see in a folder, but the times. */
const sum = (folder) =>
  `$({ find ${folder} -exec stat -c '%N %A %u' {} +; find ${folder} -type f -exec md5sum {} +; } | sort | md5sum)`;

const dockerfile = `FROM ${busybox} AS pick
COPY . /s
RUN echo "ran pick ${sum('/s')}" && mkdir /picked && { cp -a /s/src /picked; rm -rf /picked/src/a; }

FROM ${busybox} AS install
COPY --from=pick /picked /in
RUN echo "ran install ${sum('/in')}" | tee /installed

FROM scratch
COPY --from=pick /s /all
COPY --from=install /installed /
`;

const flags = ['-f', 'Dockerfile', 'context', '-o', 'isolation=chroot'];

/** Plain buildah cannot be the reference here, as it reads some ignore files otherwise than Docker. */
async function fromNothing(machine) {
  const env = { ZPIPE_CACHE_DIR: machine.path('../empty-cache') };
  rmSync(env.ZPIPE_CACHE_DIR, { recursive: true, force: true });
  const { exitCode, all } = await machine.exec(
    process.execPath,
    [command, 'build', ...flags, '-t', 'theirs'],
    { env },
  );
  expect(exitCode, all).toBe(0);
}

const rounds = Number(process.env.ROUNDS ?? 8);
const size = Number(process.env.EDITS ?? 2);

test('after random edits the image is what a build from nothing gives, and no RUN has run twice on the same files', {
  timeout: 240_000 + rounds * 30_000,
}, async () => {
  const names = ['keep', 'a', 'src/a', 'src/b.txt', 'src/deep/d', 'lib/e', 'lib/x+y'];
  const machine = machineWith({
    Dockerfile: dockerfile,
    'context/.dockerignore': '.dockerignore\n',
    ...Object.fromEntries(names.map((name) => [`context/${name}`, '1'])),
  });
  const runs = [];
  for (const edits of [
    [],
    ...fc.sample(fc.array(edit, { minLength: size, maxLength: size }), rounds),
  ]) {
    for (const one of edits) apply(machine, one);
    const { stderr } = await machine.build(...flags, '-t', 'ours');
    for (const [, run] of stderr.matchAll(/\| ran (.*)/g)) {
      expect(runs, JSON.stringify(edits)).not.toContain(run);
      runs.push(run);
    }
    await fromNothing(machine);
    expect(await machine.tree('ours'), JSON.stringify(edits)).toEqual(await machine.tree('theirs'));
  }
  const count = (stage) => runs.filter((run) => run.startsWith(stage)).length;
  expect(count('install')).toBeGreaterThan(1);
  expect(count('install')).toBeLessThan(count('pick'));
});
