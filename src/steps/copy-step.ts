import path from 'node:path';
import { parseChmod } from '../dockerfile/chmod.js';
import { expandBody } from '../dockerfile/expand.js';
import { IgnoreRules } from '../dockerfile/ignore.js';
import { stripsTabs } from '../dockerfile/lines.js';
import { flagOf, type Heredoc, type Instruction, type Transfer } from '../dockerfile/model.js';
import { inputError } from '../errors/errors.js';
import { narrow } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { parseGitSource } from '../files/git-source.js';
import { nodeAt } from '../files/node.js';
import { keysOf } from './keys.js';
import type { CopyStep, FolderStep, Place, Take } from './model.js';
import type { Setting } from './setting.js';

export async function copyStep(origin: Transfer, setting: Setting): Promise<CopyStep> {
  const { on, stage, preceding, isFresh, salt } = setting;
  const flags = new Flags(origin, setting);
  const takes = await takesOf(origin, flags, setting);
  const excluded = flags.all('exclude').join('\n');
  const written = flags.expand(origin.destination);
  const isFolder = /(^|\/)\.?$/.test(written);
  const request = {
    destination: path.posix
      .resolve(workdirOf(setting), written)
      .replace(/\/?$/, isFolder ? '/' : ''),
    chown: flags.text('chown'),
    chmod: flags.text('chmod'),
    keepsParents: flags.isOn('parents') ?? false,
    // Docker makes an ordinary copy where a mode is given.
    isLinked: (flags.isOn('link') ?? false) && flags.text('chmod') === undefined,
  };
  if (request.chmod !== undefined) parseChmod(request.chmod, origin.span);
  const definition: unknown[] = [
    request,
    excluded,
    takes.map(({ paths, unpacks }) => [paths, unpacks]),
  ];
  const places = takes.map(({ place }) => place);
  if (request.keepsParents) definition.push(places.map(modesOnTheWay));
  return {
    kind: 'copy',
    ...keysOf({ on, definition, places, isFresh, salt }),
    ...request,
    takes,
    needsOwnTimes:
      setting.mountsCaches && !request.isLinked && places.some(({ kind }) => kind === 'folder'),
    exclude: excluded
      ? new IgnoreRules([{ path: origin.span.file.path, text: excluded }])
      : undefined,
    description: `${origin.keyword} ${origin.text}`,
    on,
    origin,
    preceding,
    stage,
    isFresh,
  };
}

/** `--parents` also copies the folders above a source, which are no part of what was hashed. */
function modesOnTheWay(place: Place): unknown {
  if (place.kind !== 'folder') return undefined;
  const { nodes, root } = place.reading;
  const folders = new Set(nodes.keys());
  for (const at of folders) if (at.includes('/')) folders.add(path.posix.dirname(at));
  return [...folders].flatMap((at) => (nodes.has(at) ? [] : [[at, nodeAt(root, at)?.mode]]));
}

/** The step of a WORKDIR. `setting` is the stage after it. */
export function folderStep(origin: Instruction, setting: Setting): FolderStep {
  const { on, stage, preceding, isFresh, salt, metadata } = setting;
  const definition = { path: workdirOf(setting), user: metadata.config.User ?? '' };
  return {
    kind: 'folder',
    ...keysOf({ on, definition, places: [], isFresh, salt }),
    ...definition,
    description: `WORKDIR ${definition.path}`,
    on,
    origin,
    preceding,
    stage,
    isFresh,
  };
}

export function workdirOf({ metadata }: Pick<Setting, 'metadata'>): string {
  return path.posix.resolve('/', metadata.config.WorkingDir ?? '');
}

export function bodyOf({ opener, body }: Heredoc): string {
  return stripsTabs(opener) ? body.replace(/^\t+/gm, '') : body;
}

class Flags {
  constructor(
    private readonly origin: Transfer,
    private readonly setting: Setting,
  ) {}

  readonly expand = (word: string): string => this.setting.variables.expand(word, this.origin.span);

  /** An empty value counts as none. */
  text(name: string): string | undefined {
    return this.expand(flagOf(this.origin, name) ?? '') || undefined;
  }

  all(name: string): string[] {
    return this.origin.flags.flatMap((flag) =>
      flag.name === name ? this.expand(flag.value ?? '') : [],
    );
  }

  /** Undefined where the flag is not given. */
  isOn(name: string): boolean | undefined {
    if (!this.origin.flags.some((flag) => flag.name === name)) return undefined;
    const value = this.text(name)?.toLowerCase() ?? 'true';
    if (value === 'true' || value === 'false') return value === 'true';
    throw inputError(`--${name} must be true or false`, narrow(this.origin.span, `--${name}`));
  }
}

/** In the order in which Docker copies them: the written sources, and then the heredocs. */
async function takesOf(origin: Transfer, flags: Flags, setting: Setting): Promise<Take[]> {
  const { places, variables } = setting;
  const from = flags.text('from') ?? '';
  if (from === '' && flagOf(origin, 'from')) {
    const hint = 'declare the ARG in this stage too';
    throw inputError(`--from=${flagOf(origin, 'from')} is empty`, origin.span, hint);
  }
  const isAdd = origin.keyword === 'ADD';
  const openers = new Set(origin.heredocs.map(({ opener }) => opener));
  const takes: Take[] = [];
  let local: string[] = [];
  const takeLocal = async (): Promise<void> => {
    if (local.length === 0) return;
    const unpacks = isAdd && (flags.isOn('unpack') ?? true);
    takes.push({ ...(await places.take(from, local, origin)), unpacks });
    local = [];
  };
  for (const source of origin.sources.filter((one) => !openers.has(one)).map(flags.expand)) {
    const remote = isAdd ? await remoteTake(source, origin, flags, setting) : undefined;
    if (remote) {
      await takeLocal();
      takes.push(remote);
    } else local.push(source);
  }
  await takeLocal();
  if (flags.text('checksum') && takes.some(({ place }) => place.kind === 'folder')) {
    throw inputError(
      '--checksum is for a URL or a git repository',
      narrow(origin.span, '--checksum'),
    );
  }
  for (const heredoc of origin.heredocs) {
    const isQuoted = /["']/.test(heredoc.opener);
    const body = isQuoted
      ? bodyOf(heredoc)
      : expandBody(bodyOf(heredoc), variables.lookup, origin.span);
    const name = path.posix.basename(heredoc.name);
    takes.push({
      place: { kind: 'text', name, body, mode: 0o644 },
      paths: undefined,
      unpacks: false,
    });
  }
  return takes;
}

async function remoteTake(
  source: string,
  { span }: Transfer,
  flags: Flags,
  { places }: Setting,
): Promise<Take | undefined> {
  const checksum = flags.text('checksum');
  const git = parseGitSource(source);
  if (git) {
    const place = await places.git(git, { keepsGitDir: flags.isOn('keep-git-dir') });
    if (checksum === undefined || place.commit.startsWith(checksum)) {
      return { place, paths: ['/'], unpacks: false };
    }
    const message = `${quoted(source)} is at the commit ${place.commit}, and not at ${checksum}`;
    throw inputError(
      message,
      narrow(span, '--checksum'),
      'check what moved, and then update --checksum',
    );
  }
  if (!/^https?:\/\//.test(source)) return undefined;
  const unpacks = flags.isOn('unpack') ?? false;
  return { place: { kind: 'url', url: source, checksum }, paths: undefined, unpacks };
}
