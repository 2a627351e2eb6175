import { chmodSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Contexts } from '../../src/files/contexts.js';
import { State } from '../../src/state/state.js';
import { Analysis } from '../../src/steps/analysis.js';
import { scratch } from '../../src/steps/keys.js';
import { mayBeWrong } from '../../src/upgrade/suspects.js';
import { folderWith } from '../support/files.js';
import { planned } from '../support/reading.js';

async function isSuspect(lines) {
  const { units } = await planned({
    'ZPipeline.yaml': 'images: {app: {context: .}}',
    Dockerfile: `FROM scratch\n${lines}\n`,
    '.dockerignore': 'docs\n!docs/*.md',
    'a.txt': '',
    'b.txt': '',
    'pack.tgz': '',
    setuid: '',
    'docs/a.md': '',
    'src/Makefile': '',
  });
  const [unit] = units;
  chmodSync(path.join(unit.image.context, 'setuid'), 0o4755);
  const contexts = new Contexts(new State({ ZPIPE_CACHE_DIR: folderWith() }));
  const outlook = { contexts, labels: {}, salt: '', warn: () => {}, outside: async () => scratch };
  return mayBeWrong((await new Analysis(unit, outlook).target()).files);
}

test.each([
  'COPY setuid /',
  'COPY docs /docs',
  'COPY --link a.txt /',
  'COPY *.txt /app',
  'ADD pack.tgz /',
  'ENV A=pa$$word\nRUN a',
  'VOLUME /v\nCOPY a.txt /\nRUN a',
  'WORKDIR /w/x\nRUN make && rm -rf /w',
  'RUN --mount=target=/m a',
  'RUN --mount=type=cache,target=/c,uid=5 a',
  'ONBUILD RUN a\nFROM 0',
])('the first release may have built %j wrongly', async (lines) => {
  expect(await isSuspect(lines)).toBe(true);
});

test.each([
  'COPY a.txt src /app/\nCOPY a.txt /b',
  'WORKDIR /app\nCOPY *.txt /app',
  'ADD a.txt /\nADD src /src',
  'ENV A=$PATH:\\$1\nRUN echo $$\nVOLUME /v',
  'WORKDIR /w\nRUN rm -rf /w/* /var/cache',
  'RUN --mount=type=cache,target=/c a',
  'USER 5\nWORKDIR /w',
])('it built %j as Docker does', async (lines) => expect(await isSuspect(lines)).toBe(false));
