// The types of options that are more than text, a flag or a list of them.
import * as z from 'zod';
import type { CacheMount } from '../dockerfile/mounts.js';
import { normalizePlatform } from '../dockerfile/platform.js';
import { parseReference, tagFault } from '../dockerfile/reference.js';
import { splitPair } from '../dockerfile/words.js';
import { quoted } from '../errors/printable.js';
import { refuse } from '../source/check.js';
import {
  anyText,
  fields,
  flag,
  listOf,
  oneOf,
  text,
  textLike,
  textWhere,
  variable,
  withShorthand,
} from '../source/schema.js';

/** `a=1,b=2`, as buildah's and Docker's flags are written. A bare first word is the `main` field. */
export function commaFields(main: string): (written: string) => unknown {
  return (written) => {
    if (!written.includes('=')) return { [main]: written };
    const pairs = written.split(',').map(splitPair);
    return Object.fromEntries(pairs.map(([name, value]) => [name, value ?? 'true']));
  };
}

export const variableName = z.string().regex(/^[^\s=\0]+$/, 'must be a name without spaces or "="');

export const tag = text.superRefine((name, context) => {
  const fault = name === '' ? undefined : tagFault(name);
  if (!fault) return;
  const hasBranch = /:[^/]*\//.test(name.replace(/^[^/]*:\d+\//, '')) && !name.includes('://');
  const hint = hasBranch ? 'no slash may follow the colon; for a branch, write ${git.slug}' : fault;
  refuse(context, `invalid tag ${quoted(name)}`, undefined, hint);
});

export const repository = textWhere((name) => {
  const { host, tag } = parseReference(name);
  const isValid = !tagFault(name) && host !== undefined && tag === undefined;
  return isValid
    ? undefined
    : 'must be a repository without a tag, like registry.example/team/cache';
});

const knownSystem =
  /^(linux|windows|darwin|(free|net|open)bsd|dragonfly|solaris|illumos|aix|android|plan9|js|wasi(p\d)?)\//;

export const platform = textWhere((name) =>
  knownSystem.test(normalizePlatform(name) ?? '')
    ? undefined
    : 'must be a platform like linux/amd64 or linux/arm/v7',
).overwrite((name) => normalizePlatform(name) ?? name);

const unitMs: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** A duration such as `1h30m` in milliseconds. A bare number counts seconds. */
export function durationMs(duration: string): number {
  const parts = [...duration.matchAll(/([\d.]+)(ms|s|m|h)?/g)];
  return parts.reduce((sum, [, count, unit = 's']) => sum + Number(count) * (unitMs[unit] ?? 0), 0);
}

export const duration = textLike(
  /^(\d+(\.\d+)?|(\d+(\.\d+)?(ms|s|m|h))+)$/,
  'a duration like 90s, 10m or 1h30m',
);

export const size = textLike(/^\d+(\.\d+)?([kmgt]i?)?b?$/i, 'a size like 512m or 2g');

/** A size such as `512m` or `2GiB` in bytes. As for Docker's limits, a `k` is 1024. */
export function sizeInBytes(written: string): number {
  const unit = /[kmgt]/i.exec(written)?.[0].toLowerCase() ?? ' ';
  return Math.round(Number.parseFloat(written) * 1024 ** ' kmgt'.indexOf(unit));
}

/** The size of a download in bytes. As registries show sizes, `1MB` is 1000 kB; `1MiB` is 1024 KiB. */
export function downloadBytes(written: string): number {
  if (/i/i.test(written)) return sizeInBytes(written);
  const unit = /[kmgt]/i.exec(written)?.[0].toLowerCase() ?? ' ';
  return Math.round(Number.parseFloat(written) * 1000 ** ' kmgt'.indexOf(unit));
}

const mountField = textLike(/^[^,\n\r]+$/, 'one line without a comma');

export const cacheMount: z.ZodType<CacheMount> = withShorthand(
  fields({
    target: mountField,
    id: mountField.optional(),
    sharing: oneOf('locked', 'shared', 'private').optional(),
    readonly: flag.optional(),
  }),
  commaFields('target'),
);

export const envFile = withShorthand(fields({ path: text, required: flag.optional() }), (path) => ({
  path,
}));

const identifier = textLike(/^\w[\w.-]*$/, 'a name of letters, digits, _ . and -');

/** Where the value of `RUN --mount=type=secret,id=ID` comes from: a file, or a variable. */
export interface Secret {
  readonly id: string;
  readonly src?: string;
  readonly env?: string;
}

export const secret: z.ZodType<Secret> = withShorthand(
  fields({
    id: identifier,
    src: text.optional(),
    source: text.optional(),
    file: text.optional(),
    env: identifier.optional(),
    type: oneOf('file', 'env').optional(),
  })
    .superRefine(({ src, source, file, env }, context) => {
      if ([src, source, file, env].filter(Boolean).length < 2) return;
      refuse(context, 'a secret has one source', undefined, 'keep either "src" or "env"');
    })
    .transform(({ id, src, source, file, env, type }) => {
      const from = src ?? source ?? file;
      return from === undefined || type === 'env'
        ? { id, env: env ?? from ?? id }
        : { id, src: from };
    }),
  commaFields('id'),
);

/** What `RUN --mount=type=ssh,id=ID` reaches: a socket or keys, or else the user's agent. */
export const ssh = textLike(/^\w[\w.-]*(=.+)?$/, '"default", or ID=PATH of a socket or key');

export interface Output {
  readonly type:
    | 'oci-archive'
    | 'docker-archive'
    | 'oci-layout'
    | 'files'
    | 'docker'
    | 'sbom'
    | 'provenance';
  readonly dest?: string;
  /** For `files`: a stage to take them from, in place of the finished image. */
  readonly stage?: string;
  /** For `files`: the folder to take, in place of `/`. */
  readonly path?: string;
}

export const output: z.ZodType<Output> = withShorthand(
  fields({
    type: oneOf(
      'oci-archive',
      'docker-archive',
      'oci-layout',
      'files',
      'docker',
      'sbom',
      'provenance',
      'oci',
      'local',
    ),
    dest: text.optional(),
    stage: text.optional(),
    path: text.optional(),
  })
    .transform(({ type, ...rest }) => {
      // buildx's names mean the same here.
      if (type === 'oci') return { type: 'oci-archive' as const, ...rest };
      if (type === 'local') return { type: 'files' as const, ...rest };
      return { type: type === 'docker' && rest.dest ? 'docker-archive' : type, ...rest };
    })
    .superRefine(({ type, dest, stage, path }, context) => {
      if (type !== 'docker' && !dest) refuse(context, `an output of type ${type} needs "dest"`);
      if (type !== 'files' && (stage ?? path)) {
        refuse(context, 'only an output of type files takes "stage" and "path"');
      }
    }) as z.ZodType<Output>,
  commaFields('type'),
);

export type MatrixValue = string | { readonly [key: string]: MatrixValue };

/** Text, or a map of text that nests at most `depth` deep. */
function matrixValue(depth: number): z.ZodType<MatrixValue> {
  if (depth === 0) return anyText;
  return z.union([anyText, z.record(z.string(), matrixValue(depth - 1))], {
    error: 'must be text or a map',
  });
}

/** The values of an axis, or the entries of `include` or `exclude`. */
export const matrixAxis = listOf(matrixValue(4));

/** What a value of `contexts` names. */
export type NamedContext =
  | { readonly kind: 'folder'; readonly path: string }
  | { readonly kind: 'url'; readonly url: string }
  | { readonly kind: 'image'; readonly name: string }
  | { readonly kind: 'pipeline'; readonly image: string };

export function namedContext(value: string): NamedContext {
  const [, image] = /^(?:image|target):(.+)$/.exec(value) ?? [];
  if (image) return { kind: 'pipeline', image };
  const [, name] = /^(?:docker-image|container-image|docker):\/\/(.+)$/.exec(value) ?? [];
  if (name) return { kind: 'image', name };
  return /^(https?|git):\/\//.test(value)
    ? { kind: 'url', url: value }
    : { kind: 'folder', path: value };
}

const pullAliases = new Map([
  ['true', 'always'],
  ['yes', 'always'],
  ['false', 'missing'],
  ['no', 'missing'],
]);

export const pullPolicy = z
  .preprocess(
    (value) => (typeof value === 'string' && pullAliases.get(value.toLowerCase())) || value,
    oneOf('missing', 'always', 'never'),
  )
  .meta({ also: [{ type: 'boolean' }, { enum: [...pullAliases.keys()] }, variable] });
