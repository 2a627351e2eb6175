import path from 'node:path';
import type { Secret } from '../config/values.js';
import { expandWord } from '../dockerfile/expand.js';
import { shellOf } from '../dockerfile/metadata.js';
import { type Command, flagOf } from '../dockerfile/model.js';
import { cacheFlag, parseMount, typedMountsOf } from '../dockerfile/mounts.js';
import { newlineArg } from '../dockerfile/quote.js';
import { type TypedMount, typedMount } from '../dockerfile/typed-mounts.js';
import { splitPair } from '../dockerfile/words.js';
import { inputError } from '../errors/errors.js';
import { narrow } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { hashOf, sortedEntries } from '../state/hash.js';
import { bodyOf, workdirOf } from './copy-step.js';
import { keysOf } from './keys.js';
import type { RunMount, RunStep } from './model.js';
import type { Setting } from './setting.js';

const proxyArgs = /^(HTTPS?|FTP|NO|ALL)_PROXY$/i;

export async function runStep(origin: Command, setting: Setting): Promise<RunStep> {
  const { on, stage, preceding, isFresh, salt, options, variables, platform } = setting;
  const { command, mounts: ownMounts } = commandOf(origin, setting);
  const env = variables.runEnv();
  env.delete(newlineArg);
  // runc takes an empty HOME for an unset one, also in Docker. A chroot would not.
  if (env.get('HOME') === '') env.delete('HOME');
  const secretEnv = new Map<string, Secret>();
  const mounts = [...ownMounts];
  for (const mount of allMountsOf(origin, setting)) {
    const secret = mount.type === 'secret' ? secretFor(mount, origin, setting) : undefined;
    if (mount.type === 'secret' && mount.env && secret) secretEnv.set(mount.env, secret);
    const found = await mountOf(mount, mounts, origin, setting);
    if (found) mounts.push(found);
    if (found?.type === 'ssh' && !env.has('SSH_AUTH_SOCK')) env.set('SSH_AUTH_SOCK', found.target);
  }
  const asked = variables.expand(flagOf(origin, 'network') ?? '', origin.span);
  const { extra_hosts, ulimits, shm_size, memory } = options;
  const told = {
    command,
    user: setting.metadata.config.User ?? '',
    workdir: workdirOf(setting),
    platform,
    network: asked === '' || asked === 'default' ? options.network : asked,
    volumes: Object.keys(setting.metadata.config.Volumes ?? {}).map((one) =>
      path.posix.resolve('/', one),
    ),
    resources: { extra_hosts, ulimits, shm_size, memory },
  };
  // Whether a step gets a secret matters; where that comes from, and its value, do not.
  const secretIds = [...secretEnv].map(([name, { id }]) => [name, id]);
  const definition = hashOf([told, sortedEntries(env), secretIds, mounts.map(definitionOf)]);
  const places = mounts.flatMap((mount) => ('place' in mount && mount.place) || []);
  // A proxy is set in both spellings, whichever was given.
  const proxies = sortedEntries(Object.entries(options.build_args))
    .filter(([name]) => proxyArgs.test(name))
    .flatMap(([name, value]) =>
      [name.toUpperCase(), name.toLowerCase()].map((one) => [one, value] as const),
    );
  return {
    kind: 'run',
    ...keysOf({ on, definition, places, isFresh, salt }),
    ...told,
    definition,
    env,
    secretEnv,
    proxies: new Map(proxies),
    mounts,
    description: `RUN ${command.join(' ')}`,
    on,
    origin,
    preceding,
    stage,
    isFresh,
  };
}

function definitionOf(mount: RunMount): unknown {
  return { ...mount, place: undefined, from: undefined, secret: undefined, agent: undefined };
}

function commandOf(
  run: Command,
  { metadata }: Setting,
): { command: readonly string[]; mounts: RunMount[] } {
  const shell = shellOf(metadata);
  const [first] = run.heredocs;
  if (!first) return { command: run.exec ?? [...shell, run.text], mounts: [] };
  if (run.text !== first.opener) {
    const script = [run.text, ...run.heredocs.map(({ body, name }) => body + name)].join('\n');
    return { command: [...shell, script], mounts: [] };
  }
  const body = bodyOf(first);
  if (!body.startsWith('#!')) return { command: [...shell, body], mounts: [] };
  // Docker has it under /dev/pipes, where a chroot shows no mount.
  const name = first.name.replace(/[^\w.-]|^\./g, '_');
  const target = `/run/pipes/${name}`;
  const place = { kind: 'text', name, body, mode: 0o755 } as const;
  return {
    command: [...shell, target],
    mounts: [{ type: 'bind', source: name, target, isWritable: false, place }],
  };
}

/** The instruction's own mounts, and the image's cache mounts on the targets that those leave free. */
function allMountsOf(run: Command, setting: Setting): TypedMount[] {
  const { variables, options } = setting;
  const own = typedMountsOf(run, (word) => variables.expand(word, run.span));
  const placeOf = ({ target }: TypedMount): string | undefined =>
    target && path.posix.resolve(workdirOf(setting), target);
  const taken = new Set(own.map(placeOf));
  // This text is zpipe's, and so is not in the Dockerfile's own escape character.
  const expand = (word: string): string => expandWord(word, variables.lookup, run.span);
  const added = options.cache_mounts.map((cache) =>
    typedMount(parseMount(cacheFlag(cache).value ?? '', expand), run.span),
  );
  return [...own, ...added.filter((mount) => !taken.has(placeOf(mount)))];
}

/** Undefined where nothing is mounted. */
async function mountOf(
  mount: TypedMount,
  earlier: readonly RunMount[],
  origin: Command,
  setting: Setting,
): Promise<RunMount | undefined> {
  const absolute = (written: string): string => {
    const target = path.posix.resolve(workdirOf(setting), written);
    if (target !== '/') return target;
    throw inputError(
      'a mount cannot take the place of /',
      narrow(origin.span, '--mount'),
      'give it another target',
    );
  };
  const { places, options } = setting;
  switch (mount.type) {
    case 'bind': {
      const place = await places.mounted(mount.from ?? '', mount.source, origin);
      return { ...mount, target: absolute(mount.target), place };
    }
    case 'cache': {
      const { from, source = '.' } = mount;
      const place = from === undefined ? undefined : await places.mounted(from, source, origin);
      return { ...mount, target: absolute(mount.target), place };
    }
    case 'tmpfs':
      return { ...mount, target: absolute(mount.target) };
    case 'secret': {
      const secret = secretFor(mount, origin, setting);
      return secret && mount.target
        ? { ...mount, target: absolute(mount.target), secret }
        : undefined;
    }
    case 'ssh': {
      const agent = options.ssh.find((one) => splitPair(one)[0] === mount.id);
      if (agent === undefined && mount.isRequired)
        throw notGiven('ssh agent', 'ssh', mount.id, origin);
      const number = earlier.filter(({ type }) => type === 'ssh').length;
      const target = absolute(mount.target ?? `/run/buildkit/ssh_agent.${number}`);
      return agent === undefined ? undefined : { ...mount, target, agent };
    }
  }
}

function secretFor(
  { id, isRequired }: TypedMount & { type: 'secret' },
  origin: Command,
  { options }: Setting,
): Secret | undefined {
  const secret = options.secrets.find((one) => one.id === id);
  if (secret === undefined && isRequired) throw notGiven('secret', 'secrets', id, origin);
  return secret;
}

function notGiven(what: string, option: string, id: string, { span }: Command): Error {
  const hint = `add it to the image's ${quoted(option)}`;
  return inputError(
    `the ${what} ${quoted(id)} is required, and is not given`,
    narrow(span, id),
    hint,
  );
}
