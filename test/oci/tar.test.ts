import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { linkSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { noChildren } from '../../src/files/node.js';
import { pack } from '../../src/files/pack.js';
import { digestOf } from '../../src/oci/digest.js';
import { bytesOfName, nameOfBytes } from '../../src/oci/entry.js';
import { decodeIndex, encodeIndex } from '../../src/oci/layer-index.js';
import { TarError, TarIndexer } from '../../src/oci/tar-reader.js';
import { folderWith } from '../support/files.js';

const nameBytes = fc
  .uint8Array({ minLength: 1, maxLength: 130 })
  .map((bytes) => Buffer.from(bytes.map((byte) => ([0, 0x2e, 0x2f].includes(byte) ? 0x61 : byte))));
const name = fc.oneof(
  fc.constantFrom('a', 'é', 'with space', 'x'.repeat(101)),
  nameBytes.map(nameOfBytes),
);
const id = fc.oneof(fc.nat(2000), fc.nat(2 ** 31 - 1));

const file = fc
  .record({
    path: fc.array(name, { minLength: 1, maxLength: 3 }).map((parts) => parts.join('/')),
    kind: fc.constantFrom('file', 'folder', 'link', 'other'),
    mode: fc.nat(0o7777),
    uid: id,
    gid: id,
    modifiedMs: fc.integer({ min: -1e12, max: 1e13 }),
    bytes: fc.uint8Array({ maxLength: 1500, size: 'max' }),
    target: name,
    capability: fc.option(fc.uint8Array({ maxLength: 24 }), { nil: undefined }),
  })
  .map(({ path, bytes, target, capability, ...rest }) => {
    const isFile = rest.kind === 'file';
    const attributes = {
      ...rest,
      size: isFile ? bytes.length : 0,
      digest: isFile ? createHash('sha256').update(bytes).digest('base64url') : undefined,
      linkTarget: rest.kind === 'link' ? target : '',
      xattrs: capability && [['security.capability', Buffer.from(capability).toString('latin1')]],
      device: rest.kind === 'other' ? ['character', 1, 3] : undefined,
    };
    const content = { bytes: Buffer.from(bytes) };
    return { path, attributes, node: { ...attributes, content, children: noChildren } };
  });

let count = 0;

async function packed(files, folder) {
  const target = path.join(folder, `${count++}.tar`);
  const { diffId } = await pack(files, target, new AbortController().signal);
  return { diffId, target, bytes: readFileSync(target) };
}

function indexOf(bytes, step = bytes.length) {
  const indexer = new TarIndexer();
  for (let at = 0; at < bytes.length; at += step) indexer.write(bytes.subarray(at, at + step));
  return indexer.end();
}

test('any name keeps its bytes', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) =>
      bytesOfName(nameOfBytes(Buffer.from(bytes))).equals(bytes),
    ),
  );
  const lookalike = Buffer.from('\uf7e9');
  expect(bytesOfName(nameOfBytes(lookalike))).toEqual(lookalike);
});

test('what is written is read back, in pieces of any size, and so is its stored index', async () => {
  const folder = folderWith();
  const property = fc.asyncProperty(
    fc.array(file),
    fc.integer({ min: 1, max: 2000 }),
    async (files, step) => {
      const { bytes, diffId } = await packed(files, folder);
      const index = indexOf(bytes, step);
      expect(diffId).toBe(digestOf(bytes));
      expect(index).toMatchObject(files.map(({ path, attributes }) => ({ path, ...attributes })));
      for (const [at, { kind, offset, size }] of index.entries()) {
        if (kind === 'file')
          expect(bytes.subarray(offset, offset + size)).toEqual(files[at].node.content.bytes);
      }
      expect(decodeIndex(diffId, encodeIndex(diffId, index))).toEqual(index);
      expect(decodeIndex(digestOf('another'), encodeIndex(diffId, index))).toBeUndefined();
    },
  );
  await fc.assert(property, { numRuns: 30 });
});

test('a damaged archive is read or refused, and a damaged index is absent or right', async () => {
  const { bytes, diffId } = await packed(fc.sample(file, 8), folderWith());
  const encoded = encodeIndex(diffId, indexOf(bytes));
  const damaged = (whole, [at, byte, cuts]) =>
    cuts
      ? whole.subarray(0, at % whole.length)
      : Buffer.from(whole).fill(byte, at % whole.length, (at % whole.length) + 1);
  const property = fc.property(fc.tuple(fc.nat(), fc.nat(255), fc.boolean()), (harm) => {
    try {
      for (const { path } of indexOf(damaged(bytes, harm)))
        expect(path.split('/')).not.toContain('..');
    } catch (error) {
      if (!(error instanceof TarError)) throw error;
    }
    expect([undefined, indexOf(bytes)]).toContainEqual(decodeIndex(diffId, damaged(encoded, harm)));
  });
  fc.assert(property, { numRuns: 100 });
});

test.each(['gnu', 'posix', 'ustar'])(
  "reads tar's own %s format, and tar reads ours",
  async (format) => {
    const long = `${'d'.repeat(90)}/${'f'.repeat(90)}`;
    const folder = folderWith({ [`in/${long}`]: 'long', 'in/a': 'a' });
    linkSync(path.join(folder, 'in/a'), path.join(folder, 'in/b'));
    symlinkSync('../a', path.join(folder, 'in/c'));
    const made = execFileSync('tar', [
      '-c',
      `--format=${format}`,
      '--sort=name',
      '-C',
      `${folder}/in`,
      '.',
    ]);
    const index = indexOf(made);
    expect(
      index.map(({ path, kind, hardLinkTo, linkTarget }) => [path, kind, hardLinkTo ?? linkTarget]),
    ).toEqual([
      ['', 'folder', ''],
      ['a', 'file', ''],
      ['b', 'file', 'a'],
      ['c', 'link', '../a'],
      ['d'.repeat(90), 'folder', ''],
      [long, 'file', ''],
    ]);
    const node = { ...index.at(-1), uid: 2 ** 30, content: { bytes: Buffer.from('long') } };
    const { target } = await packed([{ path: long, node }], folder);
    expect(String(execFileSync('tar', ['-tvf', target, '--numeric-owner']))).toContain(
      `${2 ** 30}/`,
    );
    expect(String(execFileSync('tar', ['-xOf', target, long]))).toBe('long');
  },
);
