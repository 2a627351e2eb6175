// The JSON of `docker buildx bake --print`, in which variables and inheritance are resolved.
import { nativePlatform } from '../../dockerfile/platform.js';
import { escapeDollars } from '../../dockerfile/quote.js';
import { splitPair } from '../../dockerfile/words.js';
import { quoted } from '../../errors/printable.js';
import { entriesOf, mapText, type Tree } from '../../source/tree.js';
import { groupsByTarget, leaveOutStrangers } from './bake-groups.js';
import { flagAt, itemsAt, pairsOf, textOf, textsAt, valueAt } from './data.js';
import { type Build, type Import, leaveOut, leaveOutWhole, otherThan } from './job.js';
import { contextsOf, movedPath, networkOf, placesOf, sshOf } from './places.js';

type Fields = Record<string, string | undefined>;

const carried = [
  ...['context', 'dockerfile', 'target', 'tags', 'args', 'labels', 'annotations', 'contexts'],
  ...['platforms', 'secret', 'ssh', 'output', 'no-cache', 'pull', 'network', 'shm-size'],
  ...['ulimits', 'extra-hosts', 'description'],
];

/** `base` is the folder that bake ran in. `asValue` makes a pipeline's value of a printed text. */
export function readBake(file: Tree, base: string, job: Import, asValue = escapeDollars): Build[] {
  const targets = mapText(valueAt(file, 'target') ?? file, ({ text }) => asValue(text));
  const entries = entriesOf(targets, '"target"', job.problems).filter(
    ({ key, value }) => !leaveOutWhole(job, key, value),
  );
  const names = new Set(entries.map(({ key }) => key));
  leaveOutStrangers(file, job);
  const groups = groupsByTarget(valueAt(file, 'group'));
  // A default group of all the targets selects nothing in particular.
  const isDefaultAll = [...names].every((name) => groups.get(name)?.includes('default'));
  return entries.map(({ key: name, keySpan: span, value: target }) => {
    const unread = otherThan(carried, entriesOf(target, quoted(name), job.problems));
    const pairsAt = (key: string) => pairsOf(valueAt(target, key));
    const given = (key: string) => pairsAt(key).filter(({ value }) => value !== undefined);
    const mapAt = (key: string) =>
      Object.fromEntries(
        pairsAt(key).flatMap(({ name, value }) => (value === undefined ? [] : [[name, value]])),
      );
    const entry = {
      ...placesOf(job, base, target),
      target: textOf(valueAt(target, 'target')) || undefined,
      tags: textsAt(target, 'tags').filter(Boolean),
      groups: groups.get(name)?.filter((group) => group !== 'default' || !isDefaultAll),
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
      output: itemsAt(target, 'output')
        .map((output) => outputOf(output, base, job))
        .filter(Boolean),
    };
    return { name, span, entry, unread };
  });
}

/** Older releases print `a=1,b=2` where newer ones print a map. */
function fieldsOf(item: Tree): Fields {
  if (item.kind !== 'scalar') {
    return Object.fromEntries(pairsOf(item).map(({ name, value }) => [name, value]));
  }
  if (!item.text.includes('=')) return { type: 'local', dest: item.text };
  return Object.fromEntries(item.text.split(',').map(splitPair));
}

function secretOf(fields: Fields, base: string, job: Import): Fields {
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

function outputOf(output: Tree, base: string, job: Import): Fields | undefined {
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
