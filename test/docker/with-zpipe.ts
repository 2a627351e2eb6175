// Builds cases with zpipe, all in one pipeline, and reads them back from a registry.
import { inject } from 'vitest';
import { stringify } from 'yaml';
import { machineWith } from '../support/machine.js';
import { startRegistry } from '../support/registry.js';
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
  const registry = await startRegistry();
  const tagOf = (name) => `${registry.host}/corpus:${name}`;
  const published = async (name, base) => {
    const top = await registry.manifest('corpus', name);
    const manifest = top.manifests
      ? await registry.manifest('corpus', top.manifests[0].digest)
      : top;
    const blobs = [manifest.config, ...manifest.layers].map(({ digest }) =>
      registry.blob('corpus', digest),
    );
    const [config, ...layers] = await Promise.all(blobs);
    return snapshotOf(config, layers, base);
  };
  const context = machine.path('base');
  writeBase(context, inject('machine').busybox);
  await run('build', [['bb', { context, tags: ['localhost/bb', tagOf('bb')] }]], '--push');
  const base = await published('bb');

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
        tags: [tagOf(one.name)],
      },
    ]);
    const { images: results, stderr } = await run('attempt', images, '--keep-going', ...flags);
    // A run with a failure publishes nothing.
    const isBuilt = (name) => /^(built|cached)$/.test(results[name]?.status);
    const built = images.filter(([name]) => isBuilt(name));
    if (built.length > 0) await run('build', built, '--push', ...flags);
    const resultOf = async (one) => {
      if (isBuilt(one.name)) return comparable(await published(one.name, base), one);
      const error = results[one.name]?.error;
      return { refusal: error ? [error.message, ...(error.output ?? [])].join('\n') : stderr };
    };
    return Object.fromEntries(
      await Promise.all(cases.map(async (one) => [one.name, await resultOf(one)])),
    );
  };
}
