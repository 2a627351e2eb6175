import { buffer } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { printable } from '../../src/errors/printable.js';
import { describe } from '../../src/oci/manifest.js';
import { nextPage, parseChallenges, retryAfterMs } from '../../src/registry/headers.js';
import { faultOfReply } from '../../src/registry/replies.js';
import { verified } from '../../src/registry/verified.js';

const url = new URL('https://registry.example');
const faultFor = (status, text) =>
  faultOfReply({ url, status, body: [Buffer.from(text)], header: () => undefined }, url.host);

test('challenges are read back as they were written', () => {
  const word = fc.stringMatching(/^[a-z][a-z_]{0,8}$/);
  const challenge = fc.record({ scheme: word, parameters: fc.array(fc.tuple(word, fc.string())) });
  fc.assert(
    fc.property(fc.array(challenge), fc.constantFrom(',', ', '), (challenges, comma) => {
      const pair = ([key, value]) =>
        `${key.toUpperCase()}=${/^\w+$/.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`}`;
      const header = challenges
        .map(
          ({ scheme, parameters }) => `${scheme.toUpperCase()} ${parameters.map(pair).join(comma)}`,
        )
        .join(comma);
      expect(parseChallenges(header)).toEqual(
        challenges.map(({ scheme, parameters }) => ({ scheme, parameters: new Map(parameters) })),
      );
    }),
  );
});

test('a wait is seconds or a date, and never negative', () => {
  expect(retryAfterMs('3')).toBe(3000);
  expect(retryAfterMs(new Date(9000).toUTCString(), 4000)).toBe(5000);
  fc.assert(fc.property(fc.string(), (text) => (retryAfterMs(text) ?? 0) >= 0));
});

test('the next page is found among other links', () => {
  expect(nextPage('</a>; rel="prev", </b?n=1>; type="x"; rel=next')).toBe('/b?n=1');
  expect(nextPage('</a>; rel="prev"')).toBeUndefined();
});

test('the words of a reply never decide its kind, and reach a terminal as one short line', async () => {
  const words = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.constantFrom('403 denied', 'not found', '\x1b[2J\n'),
  );
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 400, max: 599 }),
      words,
      fc.json(),
      async (status, message, json) => {
        const { kind } = await faultFor(status, '');
        for (const text of [message, json, JSON.stringify({ errors: [{ code: 'X', message }] })]) {
          const fault = await faultFor(status, text);
          expect(fault).toMatchObject({ kind, status, message: printable(fault.message) });
          expect(fault.message).toMatch(/^.{1,250}$/);
        }
      },
    ),
  );
});

test.each([
  [404, 'MANIFEST_UNKNOWN', 'absent'],
  [404, 'BLOB_UPLOAD_UNKNOWN', 'transient'],
  [400, 'DIGEST_INVALID', 'damaged'],
  [400, 'DENIED', 'refused'],
  [400, 'MANIFEST_INVALID', 'other'],
])('%i with %s is %s', async (status, code, kind) => {
  expect((await faultFor(status, JSON.stringify({ errors: [{ code }] }))).kind).toBe(kind);
});

test('a blob passes in any chunks, and another never passes whole', async () => {
  const chunks = fc.array(fc.uint8Array({ maxLength: 3, max: 1 }), { maxLength: 4 });
  await fc.assert(
    fc.asyncProperty(chunks, chunks, async (right, other) => {
      const bytes = Buffer.concat(right);
      const blob = describe(bytes, '');
      expect(await buffer(verified(right, blob, 'it'))).toEqual(bytes);
      fc.pre(!bytes.equals(Buffer.concat(other)));
      let passed = 0;
      const reading = async () => {
        for await (const chunk of verified(other, blob, 'it')) passed += chunk.length;
      };
      await expect(reading()).rejects.toMatchObject({ kind: 'damaged' });
      expect(passed).toBeLessThan(Math.max(1, bytes.length));
    }),
  );
});
