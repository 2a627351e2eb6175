import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setImmediate as tick } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { thisOwner } from '../../src/process/owner.js';
import { sha256 } from '../../src/state/hash.js';
import { withLock } from '../../src/state/lock.js';
import { State } from '../../src/state/state.js';
import { folderWith } from '../support/files.js';

const newState = () => new State({ ZPIPE_CACHE_DIR: folderWith() });

test('a record with any byte changed, or cut short, is absent or still itself', () => {
  const state = newState();
  const shelf = state.shelf('things');
  const value = [{ id: 'abc123' }];
  shelf.set('../key', value);
  expect([...shelf.entries()]).toEqual([['../key', value]]);
  const file = path.join(state.folder, 'things', readdirSync(path.join(state.folder, 'things'))[0]);
  const whole = readFileSync(file);
  fc.assert(
    fc.property(fc.nat(whole.length - 1), fc.nat(255), fc.boolean(), (at, byte, isCut) => {
      writeFileSync(
        file,
        isCut ? whole.subarray(0, at) : Buffer.from(whole).fill(byte, at, at + 1),
      );
      expect([undefined, value]).toContainEqual(shelf.get('../key'));
    }),
  );
});

test('a list reads back the same, whole or by rows, however it was written', () => {
  const shelf = newState().shelf('lists');
  const text = fc.oneof(fc.string({ unit: 'grapheme' }), fc.constantFrom('\n', ',', '\n]}'));
  const lengths = fc.constantFrom(0, 1, 499, 500, 501, 1000, 1234);
  fc.assert(
    fc.property(text, text, lengths, fc.boolean(), (key, word, length, byRows) => {
      const rows = Array.from({ length }, (_, at) => [word, at]);
      if (byRows) shelf.setRows(key, rows.values());
      else shelf.set(key, rows);
      expect(shelf.get(key)).toEqual(rows);
      expect([...shelf.getRows(key)]).toEqual(rows);
    }),
  );
});

test('a damaged list gives no row at all', () => {
  const state = newState();
  const shelf = state.shelf('lists');
  shelf.setRows('key', Array.from({ length: 1200 }).keys());
  const file = path.join(state.folder, 'lists', readdirSync(path.join(state.folder, 'lists'))[0]);
  writeFileSync(file, readFileSync(file, 'utf8').replace('1199', '1198'));
  expect(shelf.getRows('key')).toBeUndefined();
});

test.each(['', 'not JSON', 'not\nJSON'])(
  'a record of %j is absent, whatever its checksum',
  (body) => {
    const state = newState();
    const shelf = state.shelf('lists');
    shelf.set('key', []);
    const file = path.join(state.folder, 'lists', readdirSync(path.join(state.folder, 'lists'))[0]);
    writeFileSync(file, `${sha256(body)}\n${body}\n`);
    expect([shelf.get('key'), shelf.getRows('key')]).toEqual([undefined, undefined]);
  },
);

test('a lock admits one at a time, and that of a dead process is broken', async () => {
  const state = newState();
  const log = [];
  let file = '';
  const work = async () => {
    log.push('in');
    file = path.join(state.folder, 'locks', readdirSync(path.join(state.folder, 'locks'))[0]);
    await tick();
    log.push('out');
  };
  await Promise.all([withLock(state, 'key', {}, work), withLock(state, 'key', {}, work)]);
  // This process's own pid, with another start time.
  writeFileSync(file, `${thisOwner()}1`);
  await withLock(state, 'key', {}, work);
  expect(log.join()).toBe('in,out,in,out,in,out');
});
