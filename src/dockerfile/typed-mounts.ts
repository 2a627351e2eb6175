// The checked form of `RUN --mount`, with BuildKit's defaults.
import path from 'node:path';
import { type InputError, inputError } from '../errors/errors.js';
import { narrow, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { suggest } from '../errors/suggest.js';

/** The fields of one `RUN --mount`, with each alias under its usual name. */
export type Mount = ReadonlyMap<string, string | undefined>;

/** A target may be relative to the working directory. */
export type TypedMount = BindMount | CacheFolderMount | TmpfsMount | SecretMount | SshMount;

export interface BindMount {
  readonly type: 'bind';
  /** A stage, an image or a named context. Without it, the build context. */
  readonly from?: string | undefined;
  readonly source: string;
  readonly target: string;
  /** What the step writes there is dropped afterwards. */
  readonly isWritable: boolean;
}

export interface CacheFolderMount {
  readonly type: 'cache';
  readonly id: string;
  readonly target: string;
  /** With `source`, what a new cache starts with. */
  readonly from?: string | undefined;
  readonly source?: string | undefined;
  readonly sharing: 'shared' | 'locked' | 'private';
  readonly isReadOnly: boolean;
  readonly mode?: number | undefined;
  readonly uid?: number | undefined;
  readonly gid?: number | undefined;
}

export interface TmpfsMount {
  readonly type: 'tmpfs';
  readonly target: string;
  /** In bytes. */
  readonly size?: number | undefined;
}

interface Credential {
  readonly id: string;
  readonly isRequired: boolean;
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
}

export interface SecretMount extends Credential {
  readonly type: 'secret';
  /** Undefined where the secret is only a variable. */
  readonly target: string | undefined;
  readonly env?: string | undefined;
}

export interface SshMount extends Credential {
  readonly type: 'ssh';
  /** Undefined for the default place. */
  readonly target: string | undefined;
}

const types = ['bind', 'cache', 'tmpfs', 'secret', 'ssh'] as const;
const sharings = ['shared', 'locked', 'private'] as const;
const dockerOptions =
  'type from source target ro rw id sharing required env size mode uid gid'.split(' ');

/** Options that only buildah has. Files that use them keep building. */
const buildahOptions =
  /^(z|u|relabel|consistency|bind-(propagation|nonrecursive)|no-dereference|(no)?(suid|dev|exec)|r?(shared|private|slave|unbindable)|tmpcopyup|tmpfs-mode)$/;

export function typedMount(mount: Mount, span: Span): TypedMount {
  const options = new MountOptions(mount, span);
  const type = options.choice('type', types) ?? 'bind';
  const [id, from, source, target] = ['id', 'from', 'source', 'target'].map(options.text);
  switch (type) {
    case 'bind': {
      const isWritable = options.isWritable ?? false;
      return { type, from, source: source ?? '.', target: target ?? '.', isWritable };
    }
    case 'cache':
      return {
        type,
        id: id ?? path.posix.normalize(target ?? '.').replace(/(.)\/$/, '$1'),
        target: target ?? '.',
        from,
        source,
        sharing: options.choice('sharing', sharings) ?? 'shared',
        isReadOnly: options.isWritable === false,
        mode: options.mode,
        uid: options.owner('uid'),
        gid: options.owner('gid'),
      };
    case 'tmpfs':
      return { type, target: target ?? '.', size: options.size };
    case 'secret': {
      const env = options.text('env');
      const name = id ?? source ?? (target ? path.posix.basename(target) : env);
      if (name === undefined) throw options.fail('a secret mount needs an id', 'add id=NAME');
      const usual = env ? undefined : `/run/secrets/${path.posix.basename(name)}`;
      return { type, target: target ?? usual, env, ...options.credential(name, 0o400) };
    }
    case 'ssh':
      return { type, target, ...options.credential(id ?? 'default', 0o600) };
  }
}

class MountOptions {
  constructor(
    private readonly mount: Mount,
    private readonly span: Span,
  ) {
    for (const name of mount.keys()) {
      if (name === '' || dockerOptions.includes(name) || buildahOptions.test(name)) continue;
      throw this.fail(`a mount has no option ${quoted(name)}`, suggest(name, dockerOptions), name);
    }
  }

  /** An empty value counts as none. */
  readonly text = (name: string): string | undefined => this.mount.get(name) || undefined;

  choice<T extends string>(name: string, choices: readonly T[]): T | undefined {
    const written = this.text(name);
    const choice = choices.find((one) => one === written?.toLowerCase());
    if (choice || written === undefined) return choice;
    throw this.#invalid(name, suggest(written, choices) ?? `write one of ${choices.join(', ')}`);
  }

  /** The last of `ro` and `rw` decides. */
  get isWritable(): boolean | undefined {
    const last = [...this.mount.keys()].findLast((name) => name === 'ro' || name === 'rw');
    return last && this.#isOn(last) === (last === 'rw');
  }

  get mode(): number | undefined {
    const digits = this.#matching('mode', /^[0-7]{1,10}$/, 'write it in octal, like 0755');
    return digits && Number.parseInt(digits[0], 8) & 0o7777;
  }

  owner(name: 'uid' | 'gid'): number | undefined {
    const digits = this.#matching(name, /^\d{1,10}$/, 'write a number, like 1000');
    return digits && Number(digits[0]);
  }

  get size(): number | undefined {
    const pattern = /^(\d+(?:\.\d+)?) ?(?:([kmgtp])i?)?b?$/i;
    const [, amount, unit = ' '] = this.#matching('size', pattern, 'write it like 64m') ?? [];
    return Math.floor(Number(amount) * 1024 ** ' kmgtp'.indexOf(unit.toLowerCase())) || undefined;
  }

  credential(id: string, usualMode: number): Credential {
    return {
      id,
      isRequired: this.mount.has('required') && this.#isOn('required'),
      mode: this.mode ?? usualMode,
      uid: this.owner('uid') ?? 0,
      gid: this.owner('gid') ?? 0,
    };
  }

  fail(message: string, hint: string | undefined, at = '--mount'): InputError {
    return inputError(message, narrow(this.span, at), hint);
  }

  #isOn(name: string): boolean {
    const value = this.#matching(name, /^(?:1|t|true|(0|f|false))$/i, 'write true or false');
    return value?.[1] === undefined;
  }

  #matching(name: string, pattern: RegExp, hint: string): RegExpExecArray | undefined {
    const written = this.text(name);
    const match = written === undefined ? undefined : pattern.exec(written);
    if (match === null) throw this.#invalid(name, hint);
    return match;
  }

  #invalid(name: string, hint: string): InputError {
    const written = `${name}=${this.mount.get(name)}`;
    return this.fail(`${quoted(written)} is not valid in a mount`, hint, written);
  }
}
