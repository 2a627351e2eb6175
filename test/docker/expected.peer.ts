// Checks the corpus's expected images against a real Docker. UPDATE=1 rewrites them.
import { writeFileSync } from 'node:fs';
import pLimit from 'p-limit';
import { expect, test } from 'vitest';
import { Document, visit } from 'yaml';
import { folderWith } from '../support/files.js';
import { casesOf, expectedFile, expectedOf, groups, writeCase } from './corpus.js';
import { serve } from './server.js';
import { startDocker } from './with-docker.js';

test.each(groups)('Docker builds the expected images of %s', async (group) => {
  const build = await startDocker(await serve(folderWith()));
  const root = folderWith();
  const resultOf = async (written) => {
    const one = writeCase(root, written);
    const own = one.differs ? { refusal: one.differs } : await build(one);
    if (one.fails) expect.soft(own, one.name).toHaveProperty('refusal');
    if (one.fails) return [];
    if (own.refusal && one.likeFile)
      console.log(`${one.name} is checked by its "like": ${own.refusal}`);
    const result = own.refusal && one.likeFile ? await build(one, one.likeFile) : own;
    expect.soft(result.refusal, one.name).toBeUndefined();
    return [[one.name, result]];
  };
  const results = Object.fromEntries((await pLimit(3).map(casesOf(group), resultOf)).flat());
  if (process.env.UPDATE) writeFileSync(expectedFile(group), printed(results));
  expect(results).toEqual(expectedOf(group));
});

function printed(results) {
  const document = new Document(results, { aliasDuplicateObjects: false });
  document.commentBefore =
    ' Written from what Docker builds, by `UPDATE=1 npm run test:docker -- expected`.';
  visit(document, {
    Pair(_, { key, value }) {
      if (key.value === 'config') value.flow = true;
    },
  });
  return document.toString({
    lineWidth: 0,
    blockQuote: false,
    flowCollectionPadding: false,
    doubleQuotedMinMultiLineLength: Number.POSITIVE_INFINITY,
    singleQuote: false,
    defaultStringType: 'QUOTE_DOUBLE',
    defaultKeyType: 'PLAIN',
  });
}
