// Builds cases with zpipe, all in one pipeline.
import path from 'node:path';
import { inject } from 'vitest';
import { stringify } from 'yaml';
import { machineWith } from '../support/machine.js';
import { sshKey, writeBase } from './corpus.js';
import { argsOf } from './server.js';
import { comparable, snapshotOf } from './snapshot.js';

/** In a pipeline, `$$` is a dollar. */
const literal = (_, value) => (typeof value === 'string' ? value.replaceAll('$', '$$$$') : value);

/** Gives a function that builds written cases. Each result is a snapshot, or `{refusal}`. */
export async function startZpipe(server) {
  const machine = machineWith({}, { isEmpty: true });
  let runs = 0;
  const run = (method, images, ...flags) => {
    const file = `ZPipeline-${runs++}.yaml`;
    machine.write({ [file]: stringify({ images: Object.fromEntries(images) }, literal) });
    return machine[method]('-f', file, ...flags);
  };
  const layoutIn = (folder) => [{ type: 'oci-layout', dest: path.join(folder, 'layout') }];
  const context = machine.path('base');
  writeBase(context, inject('machine').busybox);
  await run('build', [
    ['bb', { context, tags: ['localhost/bb'], output: layoutIn(machine.folder) }],
  ]);
  const base = await snapshotOf(machine.path('layout'));

  return async (cases, ...flags) => {
    // In a run of their own, so that the cases meet them as outside images.
    const parents = cases
      .filter(({ parentFile }) => parentFile)
      .map((one) => [
        one.name,
        {
          context: one.context,
          file: one.parentFile,
          tags: [one.parentTag],
          platforms: one.parentPlatform,
        },
      ]);
    if (parents.length > 0) await run('build', parents);
    const images = cases.map((one) => [
      one.name,
      {
        context: one.context,
        file: one.file,
        build_args: argsOf(one, server),
        labels: one.labels,
        contexts: one.contexts,
        secrets: one.secrets,
        ssh: one.ssh && `default=${sshKey(one.folder)}`,
        target: one.target,
        platforms: one.platform,
        output: layoutIn(one.folder),
      },
    ]);
    const { images: results, stderr } = await run('attempt', images, '--keep-going', ...flags);
    const resultOf = async (one) => {
      const { status, error } = results[one.name] ?? {};
      if (status !== 'built' && status !== 'cached') {
        return { refusal: error ? [error.message, ...(error.output ?? [])].join('\n') : stderr };
      }
      return comparable(await snapshotOf(path.join(one.folder, 'layout'), base), one);
    };
    return Object.fromEntries(
      await Promise.all(cases.map(async (one) => [one.name, await resultOf(one)])),
    );
  };
}
