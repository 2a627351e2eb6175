// How newer Dockerfile syntax was rewritten for buildah.
import { expandBody, type Lookup } from '../../dockerfile/expand.js';
import { stripsTabs } from '../../dockerfile/lines.js';
import {
  type Command,
  type Flag,
  flagOf,
  type Heredoc,
  type Instruction,
  type Transfer,
} from '../../dockerfile/model.js';
import { type CacheMount, cacheFlag, type Mount, parseMount } from '../../dockerfile/mounts.js';
import { escapeDollars, execForm, templateValue } from '../../dockerfile/quote.js';
import { shellWord } from '../../source/shell.js';
import { sha256 } from '../../state/hash.js';

/** The build context that holds the bodies of heredocs. */
const heredocContext = 'zpipe-heredocs';

/** A body is a file in a folder of its own, since COPY gives a file the heredoc's name. */
function fileFor(name: string, body: string, isProgram: boolean): string {
  return `${isProgram ? 'run' : 'copy'}-${sha256(body).slice(0, 16)}/${name.replaceAll('/', '_')}`;
}

function bodyOf({ opener, body }: Heredoc): string {
  return stripsTabs(opener) ? body.replace(/^\t+/gm, '') : body;
}

/** COPY or ADD with sources that expand to exactly these. */
export function withSources(
  transfer: Transfer,
  sources: readonly string[],
  flags: readonly Flag[],
): Transfer {
  const words = sources.map((source) => templateValue(escapeDollars(source)));
  const text = execForm([...words, transfer.destination]);
  return { ...transfer, flags, sources: words, text, heredocs: [] };
}

/** The heredocs of a COPY or ADD, as a COPY of files. */
export function lowerHeredocFiles(
  transfer: Transfer,
  lookup: Lookup,
  files: Map<string, string>,
): Instruction {
  const sources = transfer.heredocs.map((heredoc) => {
    const isQuoted = /["']/.test(heredoc.opener);
    const body = isQuoted ? bodyOf(heredoc) : expandBody(bodyOf(heredoc), lookup, transfer.span);
    const file = fileFor(heredoc.name, body, false);
    files.set(file, body);
    return file;
  });
  const flags = transfer.flags.filter(({ name }) => name === 'chown' || name === 'chmod');
  const from = { name: 'from', value: heredocContext };
  if (!flagOf(transfer, 'chown')) flags.push({ name: 'chown', value: '0:0' });
  return withSources({ ...transfer, keyword: 'COPY' }, sources, [from, ...flags]);
}

/** A RUN's command and mounts, without heredocs and without secrets mounted as variables. */
export function lowerRun(
  run: Command,
  mounts: readonly Mount[],
  shell: readonly string[],
  files: Map<string, string>,
): { text: string; mounts: Mount[] } {
  const lowered: Mount[] = [];
  let words = run.exec;
  const [first] = run.heredocs;
  if (first && run.text === first.opener && first.body.startsWith('#!')) {
    const source = fileFor(first.name, bodyOf(first), true);
    const target = `/dev/pipes/${source.split('/')[1]}`;
    files.set(source, bodyOf(first));
    lowered.push(parseMount(`type=bind,from=${heredocContext},source=${source},target=${target}`));
    words = [...shell, target];
  } else if (first && run.text === first.opener) {
    words = [...shell, bodyOf(first)];
  } else if (first) {
    words = [...shell, [run.text, ...run.heredocs.map(({ body, name }) => body + name)].join('\n')];
  }

  const exports: string[] = [];
  for (const mount of mounts) {
    const variable = mount.get('type') === 'secret' ? mount.get('env') : undefined;
    const rest = new Map(mount);
    if (variable) {
      const file = mount.get('target') ?? `/dev/zpipe-secrets/${variable}`;
      rest.delete('env');
      rest.set('target', file).set('id', mount.get('id') ?? variable);
      // As a variable it is there for any USER.
      if (!mount.has('target')) rest.set('mode', '0444');
      // The x keeps the newlines at the value's end.
      const value = `v=$(cat ${shellWord(file)}; echo x); export ${shellWord(variable)}="\${v%x}"`;
      exports.push(`if [ -f ${shellWord(file)} ]; then ${value}; fi; `);
    }
    // buildah has no `private`. `locked` gives the same guarantee: nobody else writes meanwhile.
    if (mount.get('sharing') === 'private') rest.set('sharing', 'locked');
    lowered.push(rest);
  }
  if (exports.length > 0) {
    words = [
      '/bin/sh',
      '-c',
      `${exports.join('')}exec "$@"`,
      'sh',
      ...(words ?? [...shell, run.text]),
    ];
  }
  return { text: words && words !== run.exec ? execForm(words) : run.text, mounts: lowered };
}

/** Adds the image's cache mounts. buildah locks caches in the order given, so that is made one. */
export function withCaches(
  own: readonly Mount[],
  caches: readonly CacheMount[],
  expand: (word: string) => string,
): Mount[] {
  const targetOf = (mount: Mount): string => mount.get('target')?.replace(/(.)\/+$/, '$1') ?? '';
  const taken = new Set(own.map(targetOf));
  const added = caches.map((cache) => parseMount(expand(cacheFlag(cache).value ?? '')));
  const all = [...own, ...added.filter((mount) => !taken.has(targetOf(mount)))];
  const keyOf = (mount: Mount): string =>
    mount.get('type') === 'cache' ? (mount.get('id') ?? targetOf(mount)) : '';
  return all.sort((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)));
}
