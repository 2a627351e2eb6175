// Describes an image in lines that can be compared. It uses no code of zpipe's.
import { createHash } from 'node:crypto';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { extract } from 'tar-stream';

/** A runtime leaves some of these empty folders behind, and which depends on the runtime. */
const mountPoints = ['/dev', '/proc', '/sys'];

/** Of an image's configuration and layers, as bytes. `base` is the snapshot of bb. */
export async function snapshotOf(config, layers, base) {
  const tree = new Map();
  for (const layer of layers) await apply(layer, tree);
  const sorted = [...tree].sort(([a], [b]) => (a < b ? -1 : 1));
  const files = Object.fromEntries(
    sorted
      .filter(([name]) => !mountPoints.includes(name))
      .map(([name, entry]) => {
        const [first] = sorted.find(([, other]) => other === entry);
        return [name, first === name ? entry.line : `hard link to ${first}`];
      }),
  );
  for (const [name, line] of Object.entries(files['/bin/busybox'] && base ? base.files : {})) {
    if (files[name] === line) delete files[name];
    else files[name] ??= 'removed';
  }
  return { ...settingsOf(JSON.parse(config)), files };
}

/** Of an image's configuration. A field that is empty counts as absent. */
export function settingsOf(written) {
  const settings = Object.entries({ ...written.config, author: written.author })
    .filter(([, value]) => (typeof value === 'object' ? Object.keys(value ?? {}).length : value))
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const platform = [written.os, written.architecture, written.variant].filter(Boolean).join('/');
  return { platform, config: Object.fromEntries(settings) };
}

/** The platform is the machine's own unless a case sets it. */
export function comparable({ platform, ...rest }, one) {
  return one.platform ? { platform, ...rest } : rest;
}

/** Lays a layer over `tree`, as an overlay mount does. */
async function apply(bytes, tree) {
  const entries = extract();
  entries.end(bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes) : bytes);
  const own = new Set(['/']);
  const clear = (folder) => {
    for (const name of tree.keys())
      if (name.startsWith(`${folder}/`) && !own.has(name)) tree.delete(name);
  };
  for await (const entry of entries) {
    const { header } = entry;
    const content = await buffer(entry);
    const name = path.posix.resolve('/', header.name);
    const { dir, base } = path.posix.parse(name);
    if (name === '/') continue;
    if (!own.has(dir)) tree.set(dir, { line: 'a folder that its layer does not list' });
    if (base === '.wh..wh..opq') clear(dir);
    else if (base.startsWith('.wh.')) {
      tree.delete(path.posix.join(dir, base.slice(4)));
      clear(path.posix.join(dir, base.slice(4)));
    } else {
      if (header.type !== 'directory') clear(name);
      const linked = header.type === 'link' && tree.get(path.posix.resolve('/', header.linkname));
      tree.set(name, linked || { line: lineOf(header, content) });
      own.add(name);
    }
  }
}

function lineOf({ type, mode, uid, gid, linkname }, content) {
  if (type === 'symlink') return `link ${uid}:${gid} ${linkname}`;
  const start = `${type === 'directory' ? 'folder' : type} ${(mode & 0o7777).toString(8)} ${uid}:${gid}`;
  if (type !== 'file') return start;
  const isText = content.length < 2000 && /^[\s!-~]*$/.test(content.toString('latin1'));
  const shown = isText ? content : `sha256:${createHash('sha256').update(content).digest('hex')}`;
  return `${start} ${shown}`.replace(/ $/, '');
}
