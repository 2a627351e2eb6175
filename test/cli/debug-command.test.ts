import { expect, test } from 'vitest';
import { planningWords } from '../../src/cli/debug-command.js';

const flags = { set: { V: '1' }, buildArg: ['A=b c', 'FROM_ENV'], option: ['api:target=x'] };

test('a failure repeats the flags that shape the plan, and in CI leaves their values out', () => {
  expect(planningWords('./app', { ...flags, push: true, cache: false }, {}).join('|')).toBe(
    '-f|./app|--set|V=1|--build-arg|A=b c|--build-arg|FROM_ENV|-o|api:target=x',
  );
  expect(planningWords(undefined, flags, { CI: 'true' }).join(' ')).toBe(
    '--set V=... --build-arg A=... --build-arg FROM_ENV -o api:target=...',
  );
  expect(planningWords('.', { file: 'ci/Dockerfile' }, {}).join(' ')).toBe(
    '-f ci/Dockerfile --context .',
  );
});
