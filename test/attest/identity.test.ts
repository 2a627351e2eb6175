import { generateKeyPairSync, sign } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { keyIdentity, keylessIdentity } from '../../src/attest/identity.js';
import { newCertificate } from '../support/servers.js';

const message = Buffer.from('message');

test.each([
  ['ec', { namedCurve: 'P-256' }, 'sha256'],
  ['ec', { namedCurve: 'P-384' }, 'sha384'],
  ['ed25519', {}, null],
])('a key of type %s %j knows its own signature, and no other', (type, options, hash) => {
  const [ours, other] = [0, 1].map(() => generateKeyPairSync(type, options));
  const identity = keyIdentity(ours.publicKey.export({ type: 'spki', format: 'pem' }));
  const by = ({ privateKey }) => ({ message, signature: sign(hash, message, privateKey) });
  expect(identity.hasMade(by(ours))).toBe(true);
  expect(identity.hasMade(by(other))).toBe(false);
  expect(identity.hasMade({ ...by(ours), message: Buffer.from('another') })).toBe(false);
});

test('a keyless signature counts only for the workflow and the ref that made it', () => {
  const workflow = 'git.test/team/repo/images.yml@refs/heads/main';
  const { certFile, keyFile } = newCertificate(`URI:https://${workflow}`);
  const signature = sign('sha256', message, readFileSync(keyFile));
  const signed = { message, signature, certificate: readFileSync(certFile, 'utf8') };
  const github = (ref) => ({
    ACTIONS_ID_TOKEN_REQUEST_URL: 'set',
    GITHUB_SERVER_URL: 'https://git.test',
    GITHUB_WORKFLOW_REF: `team/repo/images.yml@refs/${ref}`,
  });
  const claims = Buffer.from(JSON.stringify({ ci_config_ref_uri: workflow })).toString('base64url');
  expect(keylessIdentity(github('heads/main')).hasMade(signed)).toBe(true);
  expect(keylessIdentity({ SIGSTORE_ID_TOKEN: `a.${claims}.b` }).hasMade(signed)).toBe(true);
  expect(keylessIdentity(github('tags/v1')).hasMade(signed)).toBe(false);
  expect(keylessIdentity({ SPIFFE_ENDPOINT_SOCKET: 'set' }).hasMade(signed)).toBe(false);
  expect(keylessIdentity({})).toBeUndefined();
});
