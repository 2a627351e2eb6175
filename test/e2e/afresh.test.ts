import { expect, test } from 'vitest';
import { busybox, machineWith } from '../support/machine.js';

const random = 'cat /proc/sys/kernel/random/uuid';

test('a stage or one image runs afresh, and the next build keeps that result', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      defaults: {network: host}
      images: {base: {file: Base, tags: [base]}, app: {tags: [app]}}`,
    Base: `FROM ${busybox}\nRUN ${random} > /base\n`,
    Dockerfile: `FROM base AS same
RUN echo same > /same
FROM base AS Fetch
RUN ${random} > /fetched
FROM base
COPY --from=same /same /
COPY --from=fetch /fetched /
RUN ${random} > /last
`,
  });
  const files = async () => (await machine.within('app', 'cat base fetched last')).split('\n');
  let before = [];
  /** Which of the three random files a build changes. */
  const changedBy = async (...flags) => {
    const { stderr } = await machine.build(...flags);
    const [old, now] = [before, await files()];
    before = now;
    return { stderr, changed: ['base', 'fetched', 'last'].filter((_, at) => old[at] !== now[at]) };
  };
  await changedBy();
  const same = await changedBy('--no-cache-stage', 'same');
  expect(same).toEqual({ stderr: expect.stringContaining('RUN echo same'), changed: [] });
  expect((await changedBy('--no-cache-stage', 'fetch')).changed).toEqual(['fetched', 'last']);
  expect((await changedBy()).changed).toEqual([]);
  expect((await changedBy('-o', 'app:no_cache=true')).changed).toEqual(['fetched', 'last']);
  expect((await changedBy()).changed).toEqual([]);

  const slip = await machine.zpipe('build', '--no-cache-stage', 'same,fech');
  expect(slip.exitCode).toBe(2);
  expect(slip.stderr).toMatch(/there is no stage "fech".*did you mean "fetch"/is);
});

test('the wait for a shared stage ends, and is part of the critical path', async () => {
  const machine = machineWith({
    'ZPipeline.yaml': `
      defaults: {network: host}
      images: {a: {target: shared}, b: {}}`,
    Dockerfile: `FROM ${busybox} AS shared\nRUN sleep 1\nFROM shared\nRUN true\n`,
  });
  const { stdout, report } = await machine.build('--progress', 'json');
  const events = stdout.split('\n').map((line) => JSON.parse(line));
  const { image, timeMs } = events.find(({ activity }) => activity === 'waiting');
  const ended = events.filter(({ type }) => type === 'wait-ended');
  expect(ended).toMatchObject([{ image }]);
  const { waited, durationMs } = report.images[image];
  expect(waited.image).toBe(image === 'a' ? 'b' : 'a');
  expect(waited.durationMs).toBeGreaterThan(ended[0].timeMs - timeMs);
  expect(durationMs).toBeGreaterThanOrEqual(waited.durationMs);
});
