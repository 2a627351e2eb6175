import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fileDifferences, impliedBy } from '../../src/explain/differences.js';
import { weigh } from '../../src/explain/weights.js';
import { unreadArchive, withLayer } from '../../src/files/layered.js';
import { emptyFolder } from '../../src/files/node.js';
import { nameOfBytes } from '../../src/oci/entry.js';
import { literal } from '../../src/ui/literal.js';
import { awkwardText } from '../support/reading.js';

/** A number is a file of that size, and anything else gives the entry's fields. */
const layer = (entries) =>
  Object.entries(entries).map(([path, given], offset) => ({
    ...emptyFolder,
    path,
    offset,
    ...(typeof given === 'number' ? { kind: 'file', size: given, digest: `${given}` } : given),
  }));
const treeOf = (...indexes) =>
  indexes.reduce((tree, index) => withLayer(tree, index, unreadArchive(), ''), emptyFolder);
const changes = (before, after) =>
  fileDifferences(before, after).map(({ change, path, aspects = [] }) =>
    [change, path, ...aspects].join(' '),
  );

test('bytes are wasted once no name leads to them', () => {
  const link = { kind: 'file', hardLinkTo: 'linked' };
  const { visible, wasted } = weigh([
    layer({ 'gone/a': 9, 'emptied/b': 8, same: 7, 'folder/c': 6, linked: 5, other: link }),
    layer({ '.wh.gone': 0, '.wh.linked': 0 }),
    layer({ 'emptied/.wh..wh..opq': 0, same: 7, folder: 1 }),
  ]);
  expect(wasted.map((one) => Object.values(one).join(' '))).toEqual([
    '/gone/a 9 1 deleted 2',
    '/emptied/b 8 1 deleted 3',
    '/same 7 1 overwritten 3',
    '/folder/c 6 1 deleted 3',
  ]);
  expect(visible.map(({ path, layer }) => `${path} ${layer}`)).toEqual([
    '/same 3',
    '/other 1',
    '/folder 3',
  ]);
});

test('every stored byte is either visible or wasted', () => {
  const path = fc.constantFrom('a', 'b', 'a/b', 'a/b/c', '.wh.a', 'a/.wh.b', 'a/.wh..wh..opq');
  const layers = fc.array(fc.dictionary(path, fc.nat(50)), { maxLength: 5 });
  const sum = (files) => files.reduce((total, { size }) => total + size, 0);
  const property = fc.property(layers, (written) => {
    const indexes = written.map(layer);
    const { visible, wasted } = weigh(indexes);
    const stored = indexes.flat().filter((one) => !one.path.includes('.wh.'));
    expect(sum(visible) + sum(wasted)).toBe(sum(stored));
    expect(sum(visible)).toBe(
      sum(fileDifferences(emptyFolder, treeOf(...indexes)).map((one) => one.after)),
    );
    expect(wasted.filter(({ layer, by }) => by < layer)).toEqual([]);
  });
  fc.assert(property, { seed: 1 });
});

test('all of a file counts in a comparison, but its time', () => {
  const file = { kind: 'file', digest: 'x' };
  const before = layer({
    a: file,
    b: file,
    c: file,
    'd/e': 1,
    l: { kind: 'link', linkTarget: 'a' },
  });
  const after = layer({
    a: { ...file, modifiedMs: 5 },
    b: { ...file, mode: 0o4755, uid: 1 },
    c: { ...file, xattrs: [['security.capability', 'x']] },
    d: 1,
    l: { kind: 'link', linkTarget: 'b' },
  });
  expect(changes(treeOf(before), treeOf(after))).toEqual([
    'changed /b mode owner',
    'changed /c attributes',
    'changed /d kind',
    'removed /d/e',
    'changed /l target',
  ]);
});

test('a deletion from a layer that was not read is still found', () => {
  const old = [layer({ '.wh.back': 0, '.wh.both': 0 })];
  const now = [
    layer({ etc: {}, 'etc/.wh.motd': 0, tmp: 1 }),
    layer({ '.wh.tmp': 0, '.wh.both': 0 }),
  ];
  const below = [impliedBy(old), impliedBy(now)];
  expect(changes(treeOf(...below, ...old), treeOf(...below, ...now))).toEqual([
    'added /back',
    'removed /etc/motd',
  ]);
});

test('a name is shown whole, and no terminal obeys it', () => {
  expect(['/a b/é', '/\x1b[2J\n', nameOfBytes(Buffer.of(0x61, 0xff)), ''].map(literal)).toEqual([
    '/a b/é',
    '"/\\u001b[2J\\n"',
    '"a\\xff"',
    '""',
  ]);
  const property = fc.property(awkwardText, (text) => {
    const shown = literal(text);
    expect(shown).not.toMatch(/[\p{Cc}\p{Cf}]/u);
    expect(shown.startsWith('"') ? JSON.parse(shown) : shown).toBe(text);
  });
  fc.assert(property, { seed: 1 });
});
