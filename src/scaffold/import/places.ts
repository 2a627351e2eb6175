// The paths, contexts and networks of another tool's builds, as a pipeline's values.
import path from 'node:path';
import { escapeDollars } from '../../dockerfile/quote.js';
import { quoted } from '../../errors/printable.js';
import type { Tree } from '../../source/tree.js';
import { pathValue } from '../documents.js';
import { type Pair, textOf, valueAt } from './data.js';
import { type Import, isRemote, leaveOut } from './job.js';

/** A pipeline's value for a path that was written relative to `base`. It may use variables. */
export function movedPath(job: Import, base: string, written: string): string {
  const { destination } = job;
  // `docker compose config` spells every path in full, which no other checkout could use.
  const top = escapeDollars(destination);
  if (`${written}/`.startsWith(`${top}/`)) return path.posix.relative(top, written) || '.';
  // A variable at the start may hold an absolute path.
  if (/^(\/|~\/)/.test(job.preview.of(written) ?? written)) return written;
  const from = pathValue(destination, base);
  // Tidying up would also touch the default of a variable.
  if (written.includes('${')) return from === '.' ? written : `${from}/${written}`;
  return path.posix.join(from, written).replace(/(.)\/$/, '$1');
}

/** `context` and `file`: in every format the Dockerfile is relative to the context. */
export function placesOf(
  job: Import,
  base: string,
  build: Tree | undefined,
  builder = build,
): { context: string; file: string } {
  const context = movedPath(job, base, textOf(valueAt(build, 'context')) || '.');
  const dockerfile = textOf(valueAt(builder, 'dockerfile')) || 'Dockerfile';
  const file = (job.preview.of(dockerfile) ?? dockerfile).startsWith('/')
    ? movedPath(job, base, dockerfile)
    : `${context}/${dockerfile}`;
  return {
    context,
    file: file.includes('${') ? file.replace(/^\.\//, '') : path.posix.normalize(file),
  };
}

/** Named contexts. `prefix` marks one that is another build of the same file. */
export function contextsOf(
  job: Import,
  base: string,
  pairs: readonly Pair[],
  prefix: string,
  built: ReadonlySet<string>,
): Record<string, string> {
  const moved = pairs.flatMap(({ name, value = '', span }) => {
    const other = value.startsWith(prefix) ? value.slice(prefix.length) : undefined;
    if (other !== undefined && built.has(other)) return [[name, `image:${other}`]];
    if (/^(docker-image|https?|git):\/\//.test(value)) return [[name, value]];
    if (other === undefined && !isRemote(value)) return [[name, movedPath(job, base, value)]];
    return leaveOut(job, `the context ${quoted(name)}, which is ${quoted(value)}`, span) ?? [];
  });
  return Object.fromEntries(moved);
}

/** `default`, or `ID=PATH` with its paths moved. */
export function sshOf(job: Import, base: string, id: string, paths: readonly string[]): string {
  return paths.length === 0 ? id : `${id}=${paths.map((file) => movedPath(job, base, file))}`;
}

/** buildah knows no network named `default`. */
export function networkOf(build: Tree | undefined): string | undefined {
  const network = textOf(valueAt(build, 'network'));
  return network === 'default' || network === '' ? undefined : network;
}
