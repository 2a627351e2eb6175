// Finds all that one instruction can read.
import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import type { ImageOptions } from '../../config/options.js';
import { IgnoreRules } from '../../dockerfile/ignore.js';
import {
  type Command,
  type Flag,
  flagOf,
  type Instruction,
  isTransfer,
  type Transfer,
} from '../../dockerfile/model.js';
import { type Mount, mountFlag, mountsOf } from '../../dockerfile/mounts.js';
import type { StageVariables } from '../../dockerfile/variables.js';
import { inputError } from '../../errors/errors.js';
import { lowerHeredocFiles, lowerRun, withCaches, withSources } from './lower.js';
import { type Input, nameOf, type Read, type Step } from './model.js';

/** What a name after `from=` turns out to be. Undefined for `scratch`. */
export type Source =
  Input | { kind: 'folder'; path: string } | { kind: 'url'; url: string } | undefined;

/** A stage, at the moment of one instruction. */
export interface Setting {
  readonly options: ImageOptions;
  readonly context: Omit<Read, 'sources'>;
  readonly variables: StageVariables;
  readonly shell: readonly string[];
  readonly workdir: string;
  sourceNamed(name: string, user: Instruction): Promise<Source>;
}

const noRules = new IgnoreRules();

/** `isTrigger`: buildah runs it from the base's ONBUILD, so it cannot be rewritten. */
export async function stepOf(
  origin: Instruction,
  setting: Setting,
  isTrigger = false,
): Promise<Step> {
  const finder = new InputFinder(origin, setting, isTrigger);
  if (origin.keyword === 'RUN') return finder.step('run', await finder.run(origin));
  if (isTransfer(origin)) return finder.step('transfer', await finder.transfer(origin));
  return finder.step('metadata', [origin]);
}

class InputFinder {
  readonly #inputs: Input[] = [];
  readonly #reads: Read[] = [];
  readonly #contexts = new Map<string, string>();
  readonly #files = new Map<string, string>();
  readonly #credentials: string[] = [];
  #isVolatile = false;

  constructor(
    private readonly origin: Instruction,
    private readonly setting: Setting,
    private readonly isTrigger: boolean,
  ) {}

  step(kind: Step['kind'], instructions: readonly Instruction[]): Step {
    const { origin, setting, isTrigger } = this;
    const { args } = setting.variables;
    const written = (isTrigger ? [origin] : instructions)
      .flatMap(({ text, flags }) => [text, ...flags.map(({ value }) => value)])
      .join(' ');
    const mentioned = new Set(
      [...written.matchAll(/\$\{?([\p{L}\p{N}_]+)/gu)].map(([, name]) => name),
    );
    const expands = !/^(CMD|ENTRYPOINT|HEALTHCHECK|ONBUILD|SHELL)$/.test(origin.keyword);
    const visible = [...args].filter(
      ([name]) => kind === 'run' || (expands && mentioned.has(name)),
    );
    const network = flagOf(origin, 'network');
    return {
      ...{ origin, kind, instructions: isTrigger ? [] : instructions, args: new Map(visible) },
      ...{ inputs: this.#inputs, reads: this.#reads, contexts: this.#contexts, files: this.#files },
      credentials: this.#credentials,
      network: kind === 'run' && network !== 'default' ? network : undefined,
      isVolatile: this.#isVolatile,
    };
  }

  async transfer(transfer: Transfer): Promise<Instruction[]> {
    const openers = new Set(transfer.heredocs.map(({ opener }) => opener));
    const written = transfer.sources.filter((source) => !openers.has(source));
    const heredocs =
      openers.size > 0
        ? [lowerHeredocFiles(transfer, this.setting.variables.lookup, this.#files)]
        : [];
    if (written.length === 0) return heredocs;

    const sources = written.map(this.#expand);
    const isRemote = (source: string): boolean =>
      transfer.keyword === 'ADD' && /^(https?:\/\/|git:\/\/|git@)/.test(source);
    this.#isVolatile ||= sources.some(isRemote) && !flagOf(transfer, 'checksum');
    // A trigger is expanded by buildah alone, so its variables leave the inputs uncertain.
    const isUncertain = this.isTrigger && written.some((source) => source.includes('$'));
    const local = isUncertain ? ['.'] : sources.filter((source) => !isRemote(source));
    const from = this.#expand(flagOf(transfer, 'from') ?? '');
    if (from === '' && flagOf(transfer, 'from')) {
      const hint = 'declare the ARG in this stage too';
      throw inputError(`--from=${flagOf(transfer, 'from')} is empty`, transfer.span, hint);
    }
    // Each COPY is a layer of its own here, and reused by fingerprint, so --link has nothing to add.
    const flags = transfer.flags
      .filter(({ name }) => name !== 'from' && name !== 'link')
      .map(this.#withOwner);
    const origin = from === '' ? undefined : await this.#from(from);
    if (origin) flags.unshift({ name: 'from', value: origin.name });
    const { context } = this.setting;
    const folder = origin ? origin.folder : context.folder;
    if (folder !== undefined && local.length > 0) {
      const read = origin ? { context: from, folder, rules: noRules } : context;
      // Newer versions of buildah apply a named context's own ignore file.
      const wanted = origin ? [...local, '.containerignore', '.dockerignore'] : local;
      this.#reads.push({ ...read, sources: wanted.map((source) => fromRoot(folder, source)) });
    }
    // With --from, buildah would keep the owners of this checkout, where Docker gives root.
    if (origin?.folder && !flagOf(transfer, 'chown')) flags.push({ name: 'chown', value: '0:0' });
    // buildah gets the very sources that were hashed, and has no variable to read differently.
    const isAsWritten = openers.size === 0 && sources.every((source, at) => source === written[at]);
    return [
      isAsWritten ? { ...transfer, flags } : withSources(transfer, sources, flags),
      ...heredocs,
    ];
  }

  async run(run: Command): Promise<Instruction[]> {
    const { options, shell } = this.setting;
    const own: Mount[] = [];
    for (const mount of mountsOf(run, this.#expand)) own.push(await this.#mount(mount));
    const all = withCaches(own, options.cache_mounts, this.#expand);
    const { text, mounts } = lowerRun(run, all, shell, this.#files);
    for (const mount of mounts) {
      const id = mount.get('id');
      if (mount.get('type') === 'ssh') this.#credentials.push(id ?? 'default');
      if (mount.get('type') !== 'secret') continue;
      this.#credentials.push(id ?? path.posix.basename(mount.get('target') ?? ''));
    }
    // A segment has one RUN, so its --network becomes the whole build's.
    const others = run.flags.filter(({ name }) => name !== 'mount' && name !== 'network');
    return [{ ...run, flags: [...mounts.map(mountFlag), ...others], text, heredocs: [] }];
  }

  async #mount(written: Mount): Promise<Mount> {
    const mount = new Map(written);
    const [from, target, source = '.'] = ['from', 'target', 'source'].map((key) => mount.get(key));
    // Older versions of buildah take only an absolute target.
    if (target) mount.set('target', path.posix.resolve(this.setting.workdir, target));
    const origin = from ? await this.#from(from) : undefined;
    if (origin) mount.set('from', origin.name);
    const folder = from ? origin?.folder : this.setting.context.folder;
    if (folder === undefined || (!from && mount.get('type') !== 'bind')) return mount;

    // Older versions also let the kernel follow a link here, even out of the context.
    const relative = path.posix.join('/', source).slice(1);
    const real = placeInside(folder, relative);
    this.#isVolatile ||= real === undefined;
    const sources = [...new Set([relative, real ?? relative])].map((one) =>
      one.replace(/[*?[\\]/g, '\\$&'),
    );
    // buildah mounts the folder itself, ignored files and all.
    this.#reads.push({ context: from ?? '', folder, rules: noRules, sources });
    return mount;
  }

  /** Notes what `name` leads to. Gives the name that buildah should see, and the folder if it is one. */
  async #from(name: string): Promise<{ name: string; folder?: string }> {
    const source = await this.setting.sourceNamed(name, this.origin);
    if (source === undefined) return { name };
    if (source.kind === 'folder') return { name, folder: source.path };
    if (source.kind === 'url') {
      this.#contexts.set(name, source.url);
      this.#isVolatile = true;
      return { name };
    }
    this.#inputs.push(source);
    if (!this.isTrigger) return { name: nameOf(source) };
    this.#contexts.set(name, `container-image://${nameOf(source)}`);
    return { name };
  }

  /** In --chown, buildah 1.28 would also see the arguments of the segment's later steps. */
  readonly #withOwner = (flag: Flag): Flag =>
    flag.name === 'chown' && flag.value?.includes('$') && !this.isTrigger
      ? { ...flag, value: this.#expand(flag.value) }
      : flag;

  readonly #expand = (word: string): string =>
    this.setting.variables.expand(word, this.origin.span);
}

/** buildah joins a source to the context's own path, so `../app/f` may lead back into `app`. */
function fromRoot(folder: string, source: string): string {
  if (!source.includes('..')) return source;
  const root = realpathSync(folder);
  return path.relative(root, path.join(root, source));
}

/** Where a path really is in a folder. Undefined if a link leads out of it. */
function placeInside(folder: string, relative: string): string | undefined {
  const file = path.join(folder, relative);
  if (!existsSync(file)) return relative;
  const real = path.relative(realpathSync(folder), realpathSync(file));
  return real.split('/')[0] === '..' ? undefined : real;
}
