// Generated cases, built by Docker and by zpipe. SEED and ROUNDS choose them; CASES=3,8 repeats some.
import pLimit from 'p-limit';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { folderWith } from '../support/files.js';
import { writeCase } from './corpus.js';
import { generatedCase } from './generate.js';
import { startDocker } from './with-docker.js';
import { startZpipe } from './with-zpipe.js';

const { SEED = '1', ROUNDS = '100', CASES } = process.env;

test('zpipe builds what Docker builds', async () => {
  const numbers = CASES?.split(',') ?? Array.from({ length: Number(ROUNDS) }, (_, at) => at);
  const root = folderWith();
  const cases = numbers.map((number) => writeCase(root, generatedCase(SEED, number)));
  const images = await pLimit(3).map(
    cases,
    await startDocker().then((build) => (one) => build(one)),
  );
  // zpipe may build what Docker refuses, so those are not compared.
  const built = cases.filter((_, at) => !images[at].refusal);
  const results = await (await startZpipe())(built);
  for (const one of built) {
    const written = generatedCase(SEED, numbers[cases.indexOf(one)]);
    expect.soft(results[one.name], stringify(written)).toEqual(images[cases.indexOf(one)]);
  }
  console.log(
    `${built.length} cases were compared, and Docker refused ${cases.length - built.length}`,
  );
  expect(built.length).toBeGreaterThan(cases.length / 3);
});
