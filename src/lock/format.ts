// The text of ZPipeline.lock. `bases` decides everything. `documents` spares requests, and as each
// is checked against its digest, a reviewer may pass over them.
import { gunzipSync, gzipSync } from 'node:zlib';
import { namesRegistry, parseReference, repositoryOf, tagFault } from '../dockerfile/reference.js';
import { inputError } from '../errors/errors.js';
import type { SourceFile } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { type Problems, strictly } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { digestOf } from '../oci/digest.js';
import type { Lock } from '../plan/model.js';
import { limits } from '../source/limits.js';
import { describeTree, type Entry, entriesOf, entryOf, type Tree } from '../source/tree.js';
import { parseYaml } from '../source/yaml.js';
import { lockName } from './names.js';
import { digestsUnder, parsePin } from './pins.js';

const version = 1;
const keys = ['version', 'bases', 'documents'];
const startAnew = 'restore the file from git, or delete it and run `zpipe lock`';

/** Throws an InputError with all that is wrong. */
export function parseLock(file: SourceFile): Lock {
  checkConflicts(file);
  return strictly((problems) => {
    const tree = parseYaml(file, problems);
    if (!tree) return undefined;
    checkVersion(tree);
    for (const { key, keySpan } of entriesOf(tree, 'a lock', problems)) {
      if (!keys.includes(key))
        problems.error(`unknown key ${quoted(key)}`, keySpan, suggest(key, keys));
    }
    const section = (key: string): readonly Entry[] => {
      const entry = entryOf(tree, key);
      return entry ? entriesOf(entry.value, `"${key}"`, problems) : [];
    };
    const packed = new Map<string, string>();
    const documents = new Map<string, string>();
    for (const { key, keySpan, value } of section('documents')) {
      const written = value.kind === 'scalar' ? value.text.replace(/\s/g, '') : '';
      const text = unpack(written);
      if (text === undefined || digestOf(text) !== key) {
        const hint = 'delete this entry, and `zpipe lock` fetches it again';
        problems.error('this document does not have its digest', keySpan, hint);
        continue;
      }
      packed.set(key, written);
      documents.set(key, text);
    }
    return { bases: basesIn(section('bases'), problems), documents, packed };
  });
}

function checkConflicts(file: SourceFile): void {
  const marker = /^(<{7}|={7}|>{7}|\|{7})( .*)?$/m.exec(file.text);
  if (!marker) return;
  throw inputError(
    'the lock has an unresolved merge conflict',
    { file, start: marker.index, end: marker.index + marker[0].length },
    'keep one line for each base and either side of "documents", and then run `zpipe lock`',
  );
}

function checkVersion(tree: Tree): void {
  const written = entryOf(tree, 'version')?.value;
  if (!written) throw inputError('this is not a lock: it has no "version"', tree.span, startAnew);
  const number = written.kind === 'scalar' ? Number(written.text) : Number.NaN;
  if (number === version) return;
  if (Number.isInteger(number) && number > version) {
    const message = `the lock has version ${number}, and this zpipe reads only version ${version}`;
    throw inputError(message, written.span, 'upgrade zpipe');
  }
  const message = `"version" must be ${version}, not ${describeTree(written)}`;
  throw inputError(message, written.span, startAnew);
}

function basesIn(entries: readonly Entry[], problems: Problems): Map<string, string> {
  const bases = new Map<string, string>();
  for (const { key, keySpan, value } of entries) {
    const name = lockName(key);
    const text = value.kind === 'scalar' ? value.text : '';
    const fault = name && pinFault(name, text);
    if (name === undefined)
      problems.error(`${quoted(key)} is not the name of an image in a registry`, keySpan);
    else if (bases.has(name))
      problems.error(`${quoted(name)} is locked twice`, keySpan, 'keep one of the lines');
    else if (fault)
      problems.error(fault, value.span, 'delete this line, and `zpipe lock` writes it again');
    else bases.set(name, text);
  }
  return bases;
}

function pinFault(name: string, text: string): string | undefined {
  const pin = parsePin(text);
  const isWhole =
    pin &&
    namesRegistry(pin.repository) &&
    tagFault(pin.repository) === undefined &&
    repositoryOf(pin.repository) === pin.repository;
  if (!isWhole) return `${quoted(name)} must be locked to HOST/NAME@sha256: and 64 hex digits`;
  const { host, digest = pin.digest } = parseReference(name);
  if (host !== undefined && repositoryOf(name) !== pin.repository)
    return `${quoted(name)} is locked to another repository`;
  return digest === pin.digest ? undefined : `${quoted(name)} is locked to another digest`;
}

function unpack(written: string): string | undefined {
  try {
    const bytes = Buffer.from(written, 'base64');
    return String(gunzipSync(bytes, { maxOutputLength: limits.fileBytes }));
  } catch {
    return undefined;
  }
}

/** Documents that no base leads to are left out. */
export function printLock({ bases, documents, packed }: Lock): string {
  const sorted = [...bases].sort(([a], [b]) => (a < b ? -1 : 1));
  const digests = sorted.flatMap(([, text]) => {
    const pin = parsePin(text);
    return pin ? digestsUnder(documents, pin.digest) : [];
  });
  // Another release of zlib may pack a text in another way, which would show up in a review.
  const pack = (digest: string): string =>
    packed.get(digest) ?? gzipSync(documents.get(digest) as string).toString('base64');
  return [
    '# Written by `zpipe lock`. Commit it, and move to newer bases with `zpipe lock --update`.',
    `version: ${version}`,
    '',
    'bases:',
    ...sorted.map(([name, pin]) => `  ${asYaml(name)}: ${asYaml(pin)}`),
    '',
    '# The manifests and configurations of those bases, with gzip and base64. They need no review:',
    '# zpipe checks each against its digest, and uses only those that a line above leads to.',
    'documents:',
    ...[...new Set(digests)].map((digest) => `  ${digest}: ${pack(digest)}`),
    '',
  ].join('\n');
}

/** A name may start with an IPv6 address in brackets, or look like a time of day. */
function asYaml(name: string): string {
  return /^\[|^[\d:._]+$/.test(name) ? JSON.stringify(name) : name;
}
