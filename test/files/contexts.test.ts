import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { IgnoreRules } from '../../src/dockerfile/ignore.js';
import { Contexts } from '../../src/files/contexts.js';
import { State } from '../../src/state/state.js';
import { folderWith, writeFiles } from '../support/files.js';

const newContexts = () => new Contexts(new State({ ZPIPE_CACHE_DIR: folderWith() }));
const read = (folder, sources, ignore = '', contexts = newContexts()) =>
  contexts.read({ folder, sources, rules: new IgnoreRules([{ path: 'ignore', text: ignore }]) });
const paths = async (...args) => [...(await read(...args)).nodes.keys()].sort();

const files = {
  a: '',
  'b.txt': '',
  '[x]': '',
  'src/c.txt': '',
  'src/deep/d.txt': '',
  'lib/c.txt': '',
};

test.each([
  [['a'], '', ['a']],
  [['/a', './lib/'], '', ['a', 'lib', 'lib/c.txt']],
  [['*.txt'], '', ['b.txt']],
  [['*/c.???'], '', ['lib/c.txt', 'src/c.txt']],
  [['[x]'], '', ['[x]']],
  [['../a', 'missing'], '', ['a']],
  [['src'], 'src/deep', ['src', 'src/c.txt']],
  [['src'], 'src\n!src/deep/d.txt', ['src', 'src/deep', 'src/deep/d.txt']],
  [['.'], '*\n!l*/c.txt', ['', 'lib', 'lib/c.txt']],
  [['**/a'], '*\n!a\n!lib', ['', 'a', 'lib', 'lib/c.txt']],
])('%j, ignoring %j, reads %j', async (sources, ignore, expected) => {
  expect(await paths(folderWith(files), sources, ignore)).toEqual(expected);
});

test('a link is followed inside the context, whatever it names', async () => {
  const folder = folderWith({ 'etc/passwd': '', 'real/f': '' });
  const links = { absolute: '/etc/passwd', up: '../../../etc', through: 'real', loop: 'loop' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, path.join(folder, name));
  expect(await paths(folder, ['absolute'])).toEqual(['absolute', 'etc/passwd']);
  expect(await paths(folder, ['up/pass*'])).toEqual(['etc/passwd', 'up']);
  expect(await paths(folder, ['through/f', 'loop'])).toEqual(['loop', 'real/f', 'through']);
});

test('a name that is not UTF-8 counts, and a pipe is not opened', async () => {
  const folder = folderWith();
  execFileSync('mkfifo', [path.join(folder, 'pipe')]);
  const digests = new Set();
  for (const [byte, text] of [
    [0xfe, '1'],
    [0xfe, '2'],
    [0xff, '2'],
  ]) {
    writeFileSync(Buffer.concat([Buffer.from(`${folder}/`), Buffer.from([byte])]), text);
    digests.add((await read(folder, ['.'])).digest);
  }
  expect(digests.size).toBe(3);
});

test('a witness tells an edit that was undone, and a file that came and went', async () => {
  const folder = folderWith({ 'src/a': '1' });
  const contexts = newContexts();
  const reading = await read(folder, ['src'], '', contexts);
  const seen = [await contexts.witness(reading), await contexts.witness(reading)];
  for (const [edit, undo] of [
    [{ 'src/a': '2' }, { 'src/a': '1' }],
    [{ 'src/b': '' }, { 'src/b': null }],
  ]) {
    writeFiles(folder, edit);
    expect(await contexts.witness(reading)).toBeUndefined();
    // The kernel's clock for files ticks every few milliseconds.
    execFileSync('sleep', ['0.02']);
    writeFiles(folder, undo);
    seen.push(await contexts.witness(reading));
  }
  expect(new Set(seen).size).toBe(3);
  expect(seen).not.toContain(undefined);
});
