import { expect, test } from 'vitest';
import { ImageBuilder, PipelineExecutor } from '../../src/index.js';
import { folderWith } from '../support/files.js';
import { problemsOf, reported } from '../support/reading.js';

test('a wrong option names the call that gave it', async () => {
  const folder = folderWith({ Dockerfile: 'FROM scratch' });
  const builder = new ImageBuilder(folder).option('sqash', true).tag('UP');
  expect(await reported(() => builder.build())).toEqual([
    'ImageBuilder.option():1:1 unknown key "sqash" | did you mean "squash"?',
    expect.stringContaining('ImageBuilder.tag():1:1 invalid tag "UP"'),
  ]);
  const executor = (options) => new PipelineExecutor(folder, { options });
  expect(await reported(() => executor({ jbos: 2 }).plan())).toEqual([
    'new PipelineExecutor():1:1 unknown key "jbos" | did you mean "jobs"?',
  ]);
  const { jobs } = (await executor({ jobs: 2 }).config()).run;
  expect([jobs.scope, jobs.file]).toEqual(['command line', undefined]);
});

test("Compose's keys lead to ours", async () => {
  expect(await problemsOf('image: a\nimages:\n  a:\n    image: a\n    build: .')).toEqual([
    expect.stringContaining('did you mean "images"?'),
    expect.stringContaining('unknown key "image" | did you mean "tags"?'),
    expect.stringContaining('unknown key "build" | did you mean "context"?'),
  ]);
});
