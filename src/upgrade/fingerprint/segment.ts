import type { ImageOptions } from '../../config/options.js';
import { normalizePlatform } from '../../dockerfile/platform.js';
import { printInstruction } from '../../dockerfile/print.js';
import { splitPair } from '../../dockerfile/words.js';
import type { Contexts } from '../../files/contexts.js';
import { hashOf, sortedEntries } from '../../state/hash.js';
import { type Input, nameOf, type Segment, type Step } from './model.js';

const fingerprintVersion = 1;

/** What all segments of a unit have in common. */
export interface Surrounding {
  readonly options: ImageOptions;
  readonly contexts: Pick<Contexts, 'read'>;
  /** The Dockerfile's `escape` directive. */
  readonly escaper: string | undefined;
  /** Stands in for what cannot be known: the content of a URL. */
  readonly salt: string;
}

/** Makes a group of steps a segment: writes what buildah will get, and hashes that. */
export async function segmentOf(
  base: Input | undefined,
  steps: readonly Step[],
  own: Segment['settings'],
  { options, contexts, escaper, salt }: Surrounding,
): Promise<Segment> {
  const lines = linesOf(steps, escaper);
  // Without an instruction, buildah hands back the base and applies none of the flags. And with a
  // fixed time, images that differ only in their annotations would have one ID, and so one manifest.
  // An argument with a value is named in the history, which the ID covers.
  const annotations = [...(own.annotations ?? [])];
  if (steps.length === 0 || annotations.length > 0)
    lines.push(`ARG ZPIPE_${hashOf(annotations).slice(0, 16)}=1`);
  const directives = escaper ? [`# escape=${escaper}`] : [];
  const seen = new Map(steps.flatMap(({ args }) => [...args]));
  // Newer versions of buildah take TARGETPLATFORM from --platform alone, and never as an argument.
  const told = normalizePlatform(seen.get('TARGETPLATFORM') ?? '');
  const target = told === own.platform ? undefined : told;
  const from = `FROM ${target ? `--platform=${own.platform} ` : ''}${base ? nameOf(base) : 'scratch'}`;
  const containerfile = [...directives, from, ...lines, ''].join('\n');
  const readings = await Promise.all(
    steps
      .flatMap(({ reads }) => reads)
      .map(async (read) => ({ ...read, ...(await contexts.read(read)) })),
  );
  const files = new Map(steps.flatMap((step) => [...step.files]));
  const mounted = new Set(steps.flatMap(({ credentials }) => credentials));
  const secrets = options.secrets.filter(({ id }) => mounted.has(id));
  const ssh = options.ssh.filter((agent) => mounted.has(splitPair(agent)[0]));
  const run = steps.findLast(({ kind }) => kind === 'run');
  const { network, extra_hosts, ulimits, shm_size, memory } = options;
  const settings = {
    ...own,
    target,
    args: sortedEntries(seen),
    contexts: steps.flatMap((step) => [...step.contexts]),
    ...(run && { network: run.network ?? network, extra_hosts, ulimits, shm_size, memory }),
  };
  const fingerprint = hashOf({
    fingerprintVersion,
    containerfile,
    settings,
    readings: readings.map(({ context, digest }) => [context, digest]),
    files: [...files],
    // Whether a step gets a secret matters; where that comes from, and its value, do not.
    secrets: secrets.map(({ id }) => id).sort(),
    ssh: ssh.map((agent) => splitPair(agent)[0]).sort(),
    salt: steps.some(({ isVolatile }) => isVolatile) ? salt : undefined,
  });
  const inputs = [...new Set([base ?? [], steps.flatMap((step) => step.inputs)].flat())];
  return { kind: 'segment', fingerprint, base, inputs, steps, settings: own };
}

/** An argument is declared right before the first instruction that sees it. */
function linesOf(steps: readonly Step[], escaper: string | undefined): string[] {
  const declared = new Set<string>();
  return steps.flatMap(({ instructions, args }) => {
    const own = instructions.map((instruction) => printInstruction(instruction, escaper));
    const names = [...args.keys()].filter((name) => !declared.has(name)).sort();
    if (own.length > 0 && names.length > 0) own.unshift(`ARG ${names.join(' ')}`);
    for (const name of names) declared.add(name);
    return own;
  });
}
