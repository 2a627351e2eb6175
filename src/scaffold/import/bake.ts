// The JSON of `docker buildx bake --print`, in which variables and inheritance are resolved.
import { nativePlatform } from '../../dockerfile/platform.js';
import { escapeDollars } from '../../dockerfile/quote.js';
import { splitPair } from '../../dockerfile/words.js';
import { quoted } from '../../errors/printable.js';
import { entriesOf, mapText, type Tree } from '../../source/tree.js';
import type { ImageEntry } from '../documents.js';
import {
  contextsOf,
  flagAt,
  type Images,
  type Import,
  itemsAt,
  leaveOut,
  leaveOutRest,
  leaveOutWhole,
  movedPath,
  networkOf,
  pairsOf,
  placesOf,
  sshOf,
  textOf,
  textsAt,
  valueAt,
} from './job.js';

const carried = [
  ...['context', 'dockerfile', 'target', 'tags', 'args', 'labels', 'annotations', 'contexts'],
  ...['platforms', 'secret', 'ssh', 'output', 'no-cache', 'pull', 'network', 'shm-size'],
  ...['ulimits', 'extra-hosts', 'description'],
];

/** `base` is the folder that bake ran in. */
export function readBake(targets: Tree, base: string, job: Import): Images {
  const literal = mapText(targets, ({ text }) => escapeDollars(text));
  const entries = entriesOf(literal, '"target"', job.problems).filter(
    ({ key, value }) => !leaveOutWhole(job, key, value),
  );
  const names = new Set(entries.map(({ key }) => key));
  const images: Images = new Map();
  for (const { key: name, value: target } of entries) {
    leaveOutRest(job, name, entriesOf(target, quoted(name), job.problems), carried);
    const pairsAt = (key: string) => pairsOf(valueAt(target, key));
    const given = (key: string) => pairsAt(key).filter(({ value }) => value !== undefined);
    const mapAt = (key: string) =>
      Object.fromEntries(given(key).map((one) => [one.name, one.value]));
    images.set(name, {
      ...placesOf(job, base, target),
      target: textOf(valueAt(target, 'target')) || undefined,
      tags: textsAt(target, 'tags').filter(Boolean),
      contexts: contextsOf(job, base, pairsAt('contexts'), 'target:', names),
      build_args: mapAt('args'),
      labels: mapAt('labels'),
      annotations: annotationsOf(target, job),
      platforms: textsAt(target, 'platforms')
        .flatMap((list) => list.split(','))
        .map((platform) => (platform === 'local' ? nativePlatform : platform)),
      secrets: itemsAt(target, 'secret').map((secret) => secretOf(fieldsOf(secret), base, job)),
      ssh: itemsAt(target, 'ssh').map((item) => {
        const [id, paths] = splitPair(textOf(item) ?? textOf(valueAt(item, 'id')) ?? 'default');
        return sshOf(job, base, id, paths?.split(',') ?? textsAt(item, 'paths'));
      }),
      no_cache: flagAt(target, 'no-cache'),
      pull: flagAt(target, 'pull') && 'always',
      network: networkOf(target),
      extra_hosts: given('extra-hosts').map(({ name, value }) => `${name}:${value}`),
      ulimits: textsAt(target, 'ulimits'),
      shm_size: textOf(valueAt(target, 'shm-size')),
      output: itemsAt(target, 'output').flatMap((output) => outputOf(output, base, job) ?? []),
    });
  }
  return images;
}

/** Older releases print `a=1,b=2` where newer ones print a map. */
function fieldsOf(item: Tree): Record<string, string | undefined> {
  if (item.kind !== 'scalar') {
    return Object.fromEntries(pairsOf(item).map(({ name, value }) => [name, value]));
  }
  if (!item.text.includes('=')) return { type: 'local', dest: item.text };
  return Object.fromEntries(item.text.split(',').map(splitPair));
}

function secretOf(fields: ReturnType<typeof fieldsOf>, base: string, job: Import): ImageEntry {
  const { id, type, env, source, src = source } = fields;
  if (src === undefined || type === 'env') return { id, env: env ?? src ?? id };
  return { id, src: movedPath(job, base, src) };
}

function annotationsOf(target: Tree, job: Import): Record<string, string> {
  const kept = pairsOf(valueAt(target, 'annotations')).flatMap(({ name, value = '', span }) => {
    const [, levels = 'manifest', key = name] = /^(.*):([^:]+)$/.exec(name) ?? [];
    if (levels !== 'manifest') {
      leaveOut(
        job,
        `the level ${quoted(levels)} of an annotation`,
        span,
        'it goes on the manifest',
      );
    }
    return [[key, value]];
  });
  return Object.fromEntries(kept);
}

function outputOf(output: Tree, base: string, job: Import): ImageEntry | undefined {
  const { type = '', dest, tar, push, ...rest } = fieldsOf(output);
  const shown = quoted(textOf(output) ?? `type=${type}`);
  if (type === 'registry' || push === 'true') {
    return leaveOut(job, `the output ${shown}`, output.span, 'publish with `zpipe build --push`');
  }
  const types = new Map([
    ['local', 'files'],
    ['oci', tar === 'false' ? 'oci-layout' : 'oci-archive'],
    ['docker', dest ? 'docker-archive' : 'docker'],
  ]);
  const own = types.get(type);
  const isImplied = type === 'cacheonly' || type === 'image';
  if (!isImplied && (!own || dest === '-' || (!dest && own !== 'docker'))) {
    return leaveOut(job, `the output ${shown}`, output.span);
  }
  for (const key of Object.keys(rest)) leaveOut(job, `${quoted(key)} of an output`, output.span);
  return own ? { type: own, ...(dest && { dest: movedPath(job, base, dest) }) } : undefined;
}
