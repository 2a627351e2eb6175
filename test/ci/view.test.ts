import { readFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { annotationsFor, withoutCommands } from '../../src/ci/annotations.js';
import { Folds } from '../../src/ci/folds.js';
import { ciView } from '../../src/ci/view.js';
import { unpainted } from '../../src/ui/paint.js';
import { folderWith } from '../support/files.js';

const github = { GITHUB_ACTIONS: 'true' };
const result = (status, more) => ({
  status,
  id: '',
  tags: [],
  durationMs: 0,
  pushed: {},
  platforms: {},
  ...more,
});
const said = (image, ...lines) => ({ type: 'output', image, platform: 'linux/amd64', lines });

/** What a run of these images shows, whose `events` are output, or the name of an image that ends. */
function shown(env, images, events) {
  const text = { out: '', err: '' };
  const writer = (name) => ({
    paint: unpainted,
    write: (more) => {
      text[name] += more;
    },
  });
  const view = ciView({ out: writer('out'), err: writer('err') }, env);
  const planned = Object.keys(images).map((name) => ({ name, platforms: [] }));
  view.take({ type: 'run-started', images: planned });
  for (const event of events)
    view.take(event.type ? event : { type: 'image-finished', image: event, result: images[event] });
  view.take({
    type: 'run-finished',
    report: { ok: true, totalTimeMs: 0, images, criticalPath: [] },
  });
  return text;
}

const three = { a: result('built'), b: result('built'), c: result('cancelled') };
const interleaved = [
  said('a', '1'),
  said('c', '2'),
  said('b', '3'),
  said('a', '4'),
  'b',
  'a',
  said('c', '5'),
];

test('outside CI there is no such view, and no annotation', () => {
  expect(ciView({}, { CI: 'true' })).toBeUndefined();
  expect(annotationsFor([{ severity: 'error', message: 'x' }], {})).toBe('');
});

test('on GitHub, images that are built side by side get one fold each', () => {
  const { err, out } = shown(github, three, interleaved);
  expect(err.split('::endgroup::\n')).toEqual([
    '::group::a\na  | 1\na  | 4\n',
    '::group::b\nb  | 3\n',
    '::group::c\nc  | 2\nc  | 5\n',
    '',
  ]);
  expect(out).toMatch(/^b +built in 0.0s\na +built/);
});

test('on GitLab, they get one section each', () => {
  const { err } = shown({ GITLAB_CI: 'true' }, three, interleaved);
  const plain = err.replaceAll('\x1b[0K', '~').replace(/:\d+:/g, ':');
  expect(plain.split('\n').slice(0, 5)).toEqual([
    '~section_start:zpipe_1[collapsed=true]\r~a',
    ...['a  | 1', 'a  | 4', '~section_end:zpipe_1\r~'],
    '~section_start:zpipe_2[collapsed=true]\r~b',
  ]);
});

test('an image that waits for its fold keeps only the end of a flood', () => {
  let text = '';
  const folds = new Folds(
    (more) => {
      text += more;
    },
    { open: () => '', close: () => '' },
  );
  folds.add('first', '');
  for (let count = 0; count < 20; count++) folds.add('loud', `${'x'.repeat(2 ** 20)}${count}\n`);
  folds.endAll();
  expect(text.length).toBeLessThan(9 * 2 ** 20);
  expect([text.slice(0, 15), text.slice(-4)]).toEqual(['(earlier output', 'x19\n']);
});

test('no text is left with a command that the runner would find', () => {
  const pieces = [
    ':',
    '::',
    '#',
    '##[',
    '[',
    ' ',
    '\t',
    '\n',
    '\u200b',
    '\u00ad',
    '\u00a0',
    'error',
  ];
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...pieces)), (all) => {
      const seen = withoutCommands(all.join('')).replace(/[\u200b\u00ad]/g, '');
      expect(seen).not.toMatch(/^\s*::|##\[/m);
    }),
    { numRuns: 1000 },
  );
  expect(withoutCommands('a | std::vector #[derive] ::1')).toBe('a | std::vector #[derive] ::1');
});

test("a failure annotates the user's line, and neither names nor output give commands", () => {
  const output = ['::add-mask::x', '100% ##[error]y'];
  const location = { file: 'a,b/Dockerfile', line: 3, column: 1 };
  const error = { kind: 'build', message: 'exit 1', instruction: 'RUN make', location, output };
  const name = '::stop-commands::x';
  const env = { ...github, GITHUB_WORKSPACE: path.dirname(process.cwd()) };
  const { err, out } = shown(env, { [name]: result('failed', { error }) }, [
    said(name, ...output),
    name,
  ]);
  expect(`${out}${err}`.split('\n').filter((line) => /^\s*::|##\[/.test(line))).toEqual([
    '::group::: :stop-commands::x',
    '::endgroup::',
    `::error file=${path.basename(process.cwd())}/a%2Cb/Dockerfile,line=3,col=1,title=%3A%3Astop-commands%3A%3Ax failed::RUN make (exit 1)%0A: :add-mask::x%0A100%25 ## [error]y`,
  ]);
});

test('the summary lists status, reason, time and digest, and names stay text', () => {
  const GITHUB_STEP_SUMMARY = path.join(folderWith(), 'summary');
  const images = {
    '<b>|x': result('cached', { id: 'f'.repeat(64) }),
    api: result('built', { reason: 'a.js changed', durationMs: 3100, pushed: { tag: 'sha256:1' } }),
  };
  shown({ ...github, GITHUB_STEP_SUMMARY }, images, []);
  expect(readFileSync(GITHUB_STEP_SUMMARY, 'utf8').split('\n').slice(4, 6)).toEqual([
    '| api | built | a.js changed | 3.1s | `sha256:1` |',
    '| &#60;b&#62;&#124;x | cached |  |  | ID `ffffffffffff` |',
  ]);
});

test('the summary lists size limits, attestations and signers', () => {
  const GITHUB_STEP_SUMMARY = path.join(folderWith(), 'summary');
  const api = result('built', {
    size: 3_000_000,
    maxSize: 200_000_000,
    attestations: ['provenance', 'sbom', 'sbom'].map((type) => ({ type })),
    signatures: [{ signer: 'key one' }, { signer: 'key one' }],
  });
  shown({ ...github, GITHUB_STEP_SUMMARY }, { api, plain: result('cached') }, []);
  expect(readFileSync(GITHUB_STEP_SUMMARY, 'utf8').trim().split('\n').at(-1)).toBe(
    '| api | 3.0 MB, at most 200 MB | provenance, SBOM | key one |',
  );
});
