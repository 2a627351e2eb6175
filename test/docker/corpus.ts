// Reads the corpus, and writes a case's files to disk. docs/dockerfile.md describes the format.
import { execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import {
  chmodSync,
  linkSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';

export const groups = readdirSync(path.join(import.meta.dirname, 'cases')).map((file) =>
  path.basename(file, '.yaml'),
);

export const expectedFile = (group) => path.join(import.meta.dirname, 'expected', `${group}.yaml`);
export const expectedOf = (group) => parse(readFileSync(expectedFile(group), 'utf8'));

export function casesOf(group) {
  const text = readFileSync(path.join(import.meta.dirname, 'cases', `${group}.yaml`), 'utf8');
  const { files, cases } = parse(text);
  return Object.entries(cases).map(([name, written]) => {
    const one = typeof written === 'string' ? { dockerfile: written } : written;
    return { name, ...one, files: { ...files, ...one.files } };
  });
}

/** The image `localhost/bb`, on which the cases build. */
export function writeBase(folder, busybox) {
  const applets =
    'sh ash awk cat chmod chown cut echo env find grep id ln ls mkdir mkfifo mv pwd readlink rm sort stat test touch tr wc'.split(
      ' ',
    );
  writeTree(folder, {
    Dockerfile: 'FROM scratch\nCOPY root /\nENV PATH=/bin\nCMD ["sh"]\n',
    'root/bin/busybox': { text: readFileSync(busybox), mode: '755' },
    ...Object.fromEntries(applets.map((name) => [`root/bin/${name}`, { link: 'busybox' }])),
    'root/etc/passwd': 'root:x:0:0::/root:/bin/sh\napp:x:1000:1001::/home/app:/bin/sh\n',
    'root/etc/group': 'root:x:0:\nstaff:x:1001:\nextra:x:77:app\n',
    'root/tmp/': { mode: '1777' },
  });
}

/** Writes a case into a folder of its own, and gives where its parts are. */
export function writeCase(root, one) {
  const at = (...names) => path.join(root, one.name, ...names);
  const parentTag = `localhost/corpus-${one.name}-parent`;
  const file = (name, text) => {
    if (text === undefined) return undefined;
    writeTree(at(), { [name]: text.replaceAll('localhost/parent', parentTag) });
    return at(name);
  };
  writeTree(at('context'), one.files);
  const contexts = Object.entries(one.contexts ?? {}).map(([name, value], index) => {
    if (typeof value === 'string') return [name, value];
    writeTree(at(`context-${index}`), value);
    return [name, at(`context-${index}`)];
  });
  file('Dockerfile.dockerignore', one.ignore);
  return {
    ...one,
    folder: at(),
    context: at('context'),
    contexts: Object.fromEntries(contexts),
    file: file('Dockerfile', one.dockerfile),
    likeFile: file('Like', one.like),
    parentFile: file('Parent', one.parent),
    parentTag,
    secrets: Object.entries(one.secrets ?? {}).map(([id, value]) => ({
      id,
      src: file(`secret-${id}`, value),
    })),
  };
}

/** An entry is a file's text, `{text, mode}`, `{link}`, `{hardLink}` or `{archive, compress}`. */
export function writeTree(root, entries) {
  const makeFolder = (folder) => {
    if (folder !== root) makeFolder(path.dirname(folder));
    if (mkdirSync(folder, { recursive: true })) chmodSync(folder, 0o755);
  };
  makeFolder(root);
  for (const [name, written] of Object.entries(entries)) {
    const entry = typeof written === 'string' ? { text: written } : (written ?? {});
    const file = path.resolve(root, name);
    const isFolder = name.endsWith('/');
    makeFolder(isFolder ? file : path.dirname(file));
    if (entry.link) symlinkSync(entry.link, file);
    else if (entry.hardLink) linkSync(path.join(root, entry.hardLink), file);
    else {
      if (!isFolder) writeFileSync(file, entry.archive ? archiveOf(entry, root) : entry.text);
      chmodSync(file, entry.mode ?? (isFolder ? '755' : '644'));
    }
  }
}

function archiveOf({ archive, compress = 'cat', members = '*' }, root) {
  const folder = `${root}.packed`;
  writeTree(folder, archive);
  const script = `tar c --owner=5 --group=6 --numeric-owner --mtime=@0 --sort=name ${members} | ${compress}`;
  const bytes = execFileSync('sh', ['-c', script], { cwd: folder });
  execFileSync('rm', ['-rf', folder]);
  return bytes;
}

/** A new private key, for a case that mounts an ssh agent. */
export function sshKey(folder) {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  writeTree(folder, {
    key: { text: privateKey.export({ type: 'sec1', format: 'pem' }), mode: '600' },
  });
  return path.join(folder, 'key');
}
