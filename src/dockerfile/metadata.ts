// What each instruction does to an image's configuration, as BuildKit has it.
import { constants } from 'node:os';
import path from 'node:path';
import { inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { type Healthcheck, healthcheckOf } from './healthcheck.js';
import type { Command, Instruction } from './model.js';
import { exposedPorts } from './ports.js';
import { usualPath } from './variables.js';
import { jsonWords, splitPair } from './words.js';

type Expand = (word: string) => string;
type NameSet = Readonly<Record<string, object>>;

/** The `config` object of an image's configuration. Fields that are not named here are kept. */
export interface ContainerSettings {
  readonly User?: string | null;
  readonly ExposedPorts?: NameSet | null;
  /** As `NAME=VALUE`. */
  readonly Env?: readonly string[] | null;
  readonly Entrypoint?: readonly string[] | null;
  readonly Cmd?: readonly string[] | null;
  readonly Volumes?: NameSet | null;
  readonly WorkingDir?: string | null;
  readonly Labels?: Readonly<Record<string, string>> | null;
  readonly StopSignal?: string | null;
  readonly ArgsEscaped?: boolean | null;
  readonly Healthcheck?: Healthcheck | null;
  readonly OnBuild?: readonly string[] | null;
  readonly Shell?: readonly string[] | null;
  readonly [other: string]: unknown;
}

export interface Metadata {
  readonly config: ContainerSettings;
  readonly author?: string;
  /** Whether this stage has had a CMD. An ENTRYPOINT drops one that was only inherited. */
  readonly hasOwnCmd: boolean;
  /** The image's operating system, where it is not Linux. */
  readonly os?: string;
}

/** What a stage starts with: its base's settings with a PATH, and without the ONBUILD triggers. */
export function inheritedSettings(
  base: ContainerSettings | 'scratch',
  os: string,
): ContainerSettings {
  const config: ContainerSettings =
    base === 'scratch' ? { WorkingDir: '/' } : withList(base, 'OnBuild', []);
  const env = config.Env ?? [];
  const hasPath = os === 'windows' || env.some((entry) => splitPair(entry)[0] === 'PATH');
  return hasPath ? config : { ...config, Env: [...env, `PATH=${usualPath}`] };
}

/** `expand` must see the variables as they are before the instruction. */
export function applyMetadata(state: Metadata, instruction: Instruction, expand: Expand): Metadata {
  const { config } = state;
  const { text, span } = instruction;
  const changed = (fields: ContainerSettings): Metadata => ({
    ...state,
    config: { ...config, ...fields },
  });
  switch (instruction.keyword) {
    case 'ENV':
    case 'LABEL': {
      const pairs = instruction.pairs.map(({ name, value = '' }): [string, string] => [
        expand(name),
        expand(value),
      ]);
      return instruction.keyword === 'ENV'
        ? changed({ Env: pairs.reduce(withVariable, config.Env ?? []) })
        : changed({ Labels: { ...config.Labels, ...Object.fromEntries(pairs) } });
    }
    case 'MAINTAINER':
      return { ...state, author: text };
    case 'EXPOSE': {
      const ports = exposedPorts(text, expand);
      if (ports.length === 0) return state;
      return changed({ ExposedPorts: withNames(config.ExposedPorts, ports) });
    }
    case 'USER':
      return changed({ User: expand(text) });
    case 'VOLUME': {
      const volumes = (jsonWords(text) ?? text.split(/\s+/)).map((word) => expand(word.trim()));
      if (volumes.length === 0 || volumes.includes('')) {
        throw inputError('VOLUME names an empty path', span, 'is a variable in it unset?');
      }
      return changed({ Volumes: withNames(config.Volumes, volumes) });
    }
    case 'WORKDIR':
      return changed({ WorkingDir: workdirAfter(state, expand(text)) });
    case 'STOPSIGNAL': {
      const signal = expand(text);
      if (isSignal(signal)) return changed({ StopSignal: signal });
      throw inputError(`${quoted(signal)} is not a signal`, span, 'write it like SIGTERM or 15');
    }
    case 'SHELL':
      return changed({ Shell: commandOf(instruction, state) });
    case 'CMD': {
      const escaped = { ...config, ArgsEscaped: true };
      const command = commandOf(instruction, state);
      return { ...state, config: withList(escaped, 'Cmd', command), hasOwnCmd: true };
    }
    case 'ENTRYPOINT': {
      const kept = state.hasOwnCmd ? config : withList(config, 'Cmd', []);
      return { ...state, config: withList(kept, 'Entrypoint', commandOf(instruction, state)) };
    }
    case 'HEALTHCHECK':
      return changed({ Healthcheck: healthcheckOf(instruction) });
    case 'ONBUILD': {
      const lines = [text, ...instruction.heredocs.map(({ body, name }) => body + name)];
      return changed({ OnBuild: [...(config.OnBuild ?? []), lines.join('\n')] });
    }
    default:
      return state;
  }
}

/** The words that come before a command in the shell form. */
export function shellOf({ config, os }: Pick<Metadata, 'config' | 'os'>): readonly string[] {
  if (config.Shell?.length) return config.Shell;
  return os === 'windows' ? ['cmd', '/S', '/C'] : ['/bin/sh', '-c'];
}

function commandOf({ exec, text }: Command, state: Metadata): readonly string[] {
  return exec ?? [...shellOf(state), text];
}

/** An empty list is left out of the configuration. */
function withList(
  config: ContainerSettings,
  field: 'Cmd' | 'Entrypoint' | 'OnBuild',
  list: readonly string[],
): ContainerSettings {
  if (list.length > 0) return { ...config, [field]: list };
  return Object.fromEntries(Object.entries(config).filter(([name]) => name !== field));
}

function withVariable(env: readonly string[], [name, value]: [string, string]): readonly string[] {
  const at = env.findIndex((entry) => splitPair(entry)[0] === name);
  return at < 0 ? [...env, `${name}=${value}`] : env.with(at, `${name}=${value}`);
}

function withNames(set: NameSet | null | undefined, names: readonly string[]): NameSet {
  return { ...set, ...Object.fromEntries(names.map((name) => [name, {}])) };
}

/** An absolute path stays as it is written, with any `..` and trailing slash. */
function workdirAfter({ config, os }: Metadata, folder: string): string {
  const current = config.WorkingDir || '/';
  if (os === 'windows') {
    const slashed = (text: string): string => text.replace(/^c:/i, '').replaceAll('\\', '/');
    return path.posix.resolve('/', slashed(current), slashed(folder)).replaceAll('/', '\\');
  }
  return folder.startsWith('/') ? folder : path.posix.resolve('/', current, folder);
}

function isSignal(text: string): boolean {
  if (/^[-+]?\d+$/.test(text)) return Number(text) !== 0;
  const name = text.toUpperCase().replace(/^SIG/, '');
  return (
    `SIG${name}` in constants.signals || /^(CLD|UNUSED|RTMIN(\+\d+)?|RTMAX(-\d+)?)$/.test(name)
  );
}
