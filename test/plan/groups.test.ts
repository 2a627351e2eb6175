import { expect, test } from 'vitest';
import { planned, problemsOf } from '../support/reading.js';

const pipeline = `
  images:
    base: {}
    api: {groups: [backend, release], depends_on: base}
    job: {groups: backend, matrix: {v: [1, 2]}}
    web: {groups: release}
`;

test.each([
  ['backend', ['api', 'base', 'job-1', 'job-2']],
  ['release', ['api', 'base', 'web']],
  ['b*', ['base']],
])('--only %s takes %j', async (name, images) => {
  expect([...(await planned(pipeline, { only: [name] })).images.keys()].sort()).toEqual(images);
});

test('a misspelled group is suggested', async () => {
  expect(await problemsOf(pipeline, { only: ['bakend'] })).toEqual([
    'no image matches "bakend" | did you mean "backend"?',
  ]);
});
