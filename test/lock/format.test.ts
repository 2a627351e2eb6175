import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseLock, printLock } from '../../src/lock/format.js';
import { lockName } from '../../src/lock/names.js';
import { digestOf } from '../../src/oci/digest.js';
import { planOf } from '../../src/planning/planning.js';
import { sourceOf } from '../../src/source/file.js';
import { folderWith, writeFiles } from '../support/files.js';
import { commitAll } from '../support/git.js';
import { awkwardText, problemsOf } from '../support/reading.js';

const read = (text) => parseLock(sourceOf('ZPipeline.lock', text));
const pin = (seed) => `r.example/base@${digestOf(seed)}`;
const lockWith = (lines) => `version: 1\nbases:\n${lines.map((line) => `  ${line}\n`).join('')}`;

test.for([
  ['node', 'node:latest'],
  ['team/app:1', 'team/app:1'],
  ['docker://docker.io/node:22', 'docker.io/library/node:22'],
  [`r.example/a:1@${digestOf('')}`, `r.example/a@${digestOf('')}`],
  ['localhost:5000/a', 'localhost:5000/a:latest'],
  ['localhost/a', undefined],
  ['oci-archive:a.tar', undefined],
  ['0123456789ab', undefined],
])('%s is locked as %s', ([written, name]) => {
  expect(lockName(written)).toBe(name);
});

test('a lock reads as it was written, whatever the order of its bases', () => {
  const name = fc.constantFrom('a:1', '1:2', 'no:on', '[::1]:5000/a:1', 'r.example/a/b:v1.10');
  const entries = fc.uniqueArray(fc.tuple(name, awkwardText), { selector: ([one]) => one });
  const property = fc.property(entries, (all) => {
    const lockOf = (list) => {
      const texts = list.map(([one, text]) => [one, JSON.stringify(text)]);
      const repository = (one) => (one.includes('/') ? one.replace(/:[^:]*$/, '') : 'r.example/x');
      return {
        bases: new Map(texts.map(([one, text]) => [one, `${repository(one)}@${digestOf(text)}`])),
        documents: new Map(texts.map(([, text]) => [digestOf(text), text])),
        packed: new Map(),
      };
    };
    const { bases, documents } = lockOf(all);
    const text = printLock(lockOf(all));
    expect(read(text)).toMatchObject({ bases, documents });
    expect([printLock(read(text)), printLock(lockOf(all.toReversed()))]).toEqual([text, text]);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test.for([
  [
    `version: 1\nbases:\n<<<<<<< HEAD\n  a:1: ${pin('a')}\n`,
    '3:1 the lock has an unresolved merge',
  ],
  ['version: 2\nother: {}\n', '1:10 the lock has version 2, and this zpipe reads only version 1'],
  ['', 'it has no "version"'],
  ['version: 1\nbasis:\n', 'did you mean "bases"?'],
  [lockWith(['a:1: r.example/a@sha256:12']), '3:8 "a:1" must be locked to HOST/NAME@sha256:'],
  [lockWith([`r.example/other:1: ${pin('a')}`]), 'is locked to another repository'],
  [lockWith([`${pin('a')}: ${pin('b')}`]), 'is locked to another digest'],
  [lockWith([`a: ${pin('a')}`, `a:latest: ${pin('b')}`]), '4:3 "a:latest" is locked twice'],
  [lockWith([`localhost/a: ${pin('a')}`]), 'is not the name of an image in a registry'],
])('a faulty lock is refused: %#', async ([text, message]) => {
  const problems = await problemsOf({
    'ZPipeline.yaml': 'images: {a: {}}',
    'ZPipeline.lock': text,
  });
  expect(String(problems)).toContain(message);
});

test('a document that was exchanged for another is refused', () => {
  const bases = new Map([['a:1', pin('real')]]);
  const documents = new Map([[digestOf('real'), 'forged']]);
  const text = printLock({ bases, documents, packed: new Map() });
  expect(() => read(text)).toThrow('this document does not have its digest');
});

test('--since selects the images whose locked base moved, and those on top of them', async () => {
  const lock = (seed) => lockWith([`a:1: ${pin(seed)}`, `b:1: ${pin('b')}`, `c:1: ${pin(seed)}`]);
  const folder = folderWith({
    'ZPipeline.yaml': 'images: {a: {file: A, tags: [own]}, b: {file: B}, child: {file: C}}',
    A: 'FROM a:1',
    B: 'FROM b:1',
    C: 'FROM own',
    'ZPipeline.lock': lock('old'),
  });
  commitAll(folder);
  const selected = async () => [...(await planOf(folder, { since: 'HEAD' })).images.keys()];
  expect(await selected()).toEqual([]);
  writeFiles(folder, { 'ZPipeline.lock': lock('new') });
  expect(await selected()).toEqual(['a', 'child']);
});
