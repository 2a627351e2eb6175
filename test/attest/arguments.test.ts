import fc from 'fast-check';
import { expect, test } from 'vitest';
import { publicArguments } from '../../src/solve/public-arguments.js';

const isShown = (name, value, env = {}, secrets = []) =>
  name in publicArguments([[name, value]], { secrets }, env).shown;

test.each([
  ['VERSION', '1.2.3'],
  ['AUTHOR', 'team@example.com'],
  ['BASE', `registry.test:5000/base:1@sha256:${'a'.repeat(64)}`],
  ['MIRROR', 'https://mirror.test/debian'],
  ['APP_PATH', '/srv/app'],
  ['KEYCLOAK_VERSION', '26'],
])('%s=%s is shown', (name, value) => {
  expect(isShown(name, value, { PWD: '/srv/app' })).toBe(true);
});

test.each([
  ['NPM_TOKEN', 'x'],
  ['apiKey', 'x'],
  ['DB_PASS', 'x'],
  ['DB_PWD', 'x'],
  ['INDEX', 'https://user:word@index.test/simple'],
  ['INDEX', 'https://word@index.test/simple'],
  ['ARCHIVE', 'https://files.test/a.tar?sig=abc'],
  ['LOGIN', 'user:word@db.test'],
  ['GH', `ghp_${'a'.repeat(36)}`],
])('%s=%s is withheld', (name, value) => {
  expect(isShown(name, value)).toBe(false);
});

test('no argument shows the value of a secret, under whatever name and in whatever text', () => {
  const secret = fc.stringMatching(/^[!-~]{6,20}$/);
  fc.assert(
    fc.property(secret, fc.string(), fc.string(), (value, before, after) => {
      const text = before + value + after;
      expect(isShown('FLAGS', text, { SOURCE: value }, [{ id: 's', env: 'SOURCE' }])).toBe(false);
      expect(isShown('FLAGS', text, { CI_JOB_TOKEN: value })).toBe(false);
    }),
  );
});
