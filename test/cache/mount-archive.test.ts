import { expect, test } from 'vitest';
import { unfitEntry } from '../../src/cache/mount-archive.js';

const folder = (path) => ({ path, kind: 'folder' });
const file = (path, more) => ({ path, kind: 'file', ...more });
const link = (path) => ({ path, kind: 'link' });

test('what tar makes of a folder is fit to be unpacked', () => {
  const pipe = { path: 'p', kind: 'other', device: ['pipe', 0, 0] };
  const index = [folder(''), folder('a'), file('a/f'), file('g', { hardLinkTo: 'a/f' }), link('l')];
  expect(unfitEntry([...index, pipe])).toBeUndefined();
});

test.each([
  ['a file behind a link', [link('l'), file('l/f')]],
  ['a folder in the place of a link', [link('l'), folder('l')]],
  ['a hard link to what is not in the archive', [file('g', { hardLinkTo: 'etc/shadow' })]],
  ['a device', [{ path: 'd', kind: 'other', device: ['block', 8, 0] }]],
])('%s is not', (_, entries) => {
  expect(unfitEntry([folder(''), ...entries])).toBe(entries.at(-1));
});
