// The working container of a RUN, as it is right before the command starts.
import { newMark } from '../buildah/containers.js';
import { resourceFlags } from '../buildah/limits.js';
import { RootShell } from '../buildah/root.js';
import { diffIdsOf, type Snapshot, type SnapshotLayer } from '../cache/records.js';
import { platformParts } from '../dockerfile/platform.js';
import { splitPair } from '../dockerfile/words.js';
import { imageOf, type OciImage } from '../oci/image.js';
import type { Image } from '../plan/model.js';
import { shellWord } from '../source/shell.js';
import { allOf } from '../state/once.js';
import type { RunStep } from '../steps/model.js';
import { withCacheCopies, withCacheMounts } from './cache-mounts.js';
import { isolationFlags } from './isolate.js';
import { layOut, type Shown, secretEnvFile } from './mounts.js';
import { withAgents } from './ssh.js';
import { tmpfsMounts } from './tmpfs.js';
import type { Tools } from './tools.js';

export interface RunRequest {
  readonly step: RunStep;
  readonly image: Image;
  /** The files that the step starts from. */
  readonly on: Snapshot;
  readonly shown: Shown;
  readonly signal: AbortSignal;
  /** Mounts copies of the cache mounts, so that no later step sees what is written there. */
  readonly copiesCaches?: boolean;
  /** Told when the step waits for a cache mount that another one holds. */
  onWait(): void;
}

export interface Container {
  readonly name: string;
  readonly shell: RootShell;
  /** The layers of the image that it was made from. The small ones above them are written into it. */
  readonly below: readonly SnapshotLayer[];
  /** Whether a file of a context was not what had been hashed. */
  readonly wasEdited: boolean;
  /** The arguments with which buildah runs a command as it would run the step's. */
  argsFor(command: readonly string[], flags?: readonly string[]): string[];
  /** To be called once a commit has removed it. */
  noteRemoved(): void;
}

/** Runs `work` with the container of a step. Nothing of it is left afterwards. */
export async function withStepContainer<T>(
  tools: Tools,
  request: RunRequest,
  work: (container: Container) => Promise<T>,
): Promise<T> {
  const { buildah, layers, scratch, env } = tools;
  const { step, on, shown, signal } = request;
  const count = on.layers.findLastIndex(({ isSmall }) => !isSmall) + 1;
  const [below, small] = [on.layers.slice(0, count), on.layers.slice(count)];
  const targets = step.mounts.map(({ target }) => target);
  const isolating = isolationFlags(tools, request.image, step.network, targets);
  const starting = startFor(tools, step, below);
  await Promise.allSettled([isolating, starting]);
  const [isolation, start] = [await isolating, await starting];
  const name = newMark();
  const from = [
    'from',
    '--quiet',
    '--pull-never',
    `--name=${name}`,
    ...resourceFlags(step.resources),
  ];
  await buildah.change('make a container', [...from, '--', start]);
  let isRemoved = false;
  const shell = new RootShell(buildah, name);
  const host = new RootShell(buildah);
  const inFolder = async (folder: string): Promise<T> => {
    const tmpfs = await tmpfsMounts(step, () => tools.trees.of(diffIdsOf(on)), folder, signal);
    const tars = await allOf(small.map(({ diffId }) => layers.tar(diffId)));
    await writeInto(shell, [...tars, ...tmpfs.tars], signal);
    const setting = { shell: host, folder, env, signal };
    let hasCopies = true;
    try {
      const laidOut = await layOut(step, shown, setting);
      hasCopies = laidOut.hasCopies;
      const withCaches = request.copiesCaches ? withCacheCopies : withCacheMounts;
      return await withCaches(tools, step, shown, request, (caches) =>
        withAgents(step, setting, (agents) => {
          const fixed = [
            ...isolation,
            ...flagsOf(step),
            ...tmpfs.flags,
            ...laidOut.flags,
            ...caches,
            ...agents,
          ];
          return work({
            name,
            shell,
            below,
            wasEdited: laidOut.wasEdited,
            argsFor: (command, flags = []) => [
              'run',
              ...fixed,
              ...flags,
              '--',
              name,
              ...withSecretEnv(step, command),
            ],
            noteRemoved: () => {
              isRemoved = true;
            },
          });
        }),
      );
    } finally {
      if (hasCopies) await host.remove(folder).catch(() => {});
    }
  };
  try {
    return await scratch.use(inFolder);
  } finally {
    if (!isRemoved) await buildah.attempt(['rm', '--', name]);
  }
}

/** An image of the store with exactly these layers, and with no setting that would reach the step. */
async function startFor(
  { store, loader }: Tools,
  step: RunStep,
  below: readonly SnapshotLayer[],
): Promise<string> {
  const diffIds = diffIdsOf({ layers: below });
  const top = diffIds.at(-1);
  if (top === undefined) return 'scratch';
  const suits = ({ layers, config: { config } }: OciImage): boolean =>
    layers.join() === diffIds.join() &&
    !config?.OnBuild?.length &&
    Object.keys(config?.Volumes ?? {}).length === 0 &&
    (step.user !== '' || !config?.User) &&
    (config?.Env ?? []).every((entry) => step.env.has(splitPair(entry)[0]));
  if (!store.imageWith(top, suits)) await loader.pullBases(diffIds);
  const found = store.imageWith(top, suits);
  if (found) return found.id;
  const created = below.findLast((layer) => layer.created)?.created ?? '1970-01-01T00:00:00Z';
  const bare = imageOf({
    created,
    ...platformParts(step.platform),
    config: {},
    rootfs: { type: 'layers', diff_ids: diffIds },
    history: below.map(({ description }) => ({ created, created_by: description })),
  });
  await loader.load(bare, { format: 'oci', annotations: {} });
  return bare.id;
}

/** Each of zpipe's layers names every folder on the way to a file, so `tar` follows no link. */
async function writeInto(
  shell: RootShell,
  tars: readonly string[],
  signal: AbortSignal,
): Promise<void> {
  if (tars.length === 0) return;
  const text = 'for layer; do tar -xpf "$layer" --numeric-owner -C "$ROOT"; done';
  await shell.run({ doing: 'copy files into the container', text, args: tars }, signal);
}

function flagsOf({ env, proxies, user, workdir, network }: RunStep): string[] {
  return [
    // Docker's name for it. A random one would end up in some images.
    '--hostname=buildkitsandbox',
    `--workingdir=${workdir}`,
    ...(user === '' ? [] : [`--user=${user}`]),
    ...(network === undefined ? [] : [`--network=${network}`]),
    ...[...new Map([...proxies, ...env])].map(([name, value]) => `--env=${name}=${value}`),
  ];
}

/** A secret must not be in buildah's arguments, so a shell in the container reads it from a file. */
function withSecretEnv({ secretEnv }: RunStep, command: readonly string[]): readonly string[] {
  if (secretEnv.size === 0) return command;
  const reads = [...secretEnv.keys()].map(
    (name, at) =>
      `_v=; while IFS= read -r _l; do _v="$_v$_l\n"; done <${secretEnvFile(at)}; export ${shellWord(name)}="$_v$_l"; `,
  );
  return ['/bin/sh', '-c', `${reads.join('')}exec "$@"`, 'sh', ...command];
}
