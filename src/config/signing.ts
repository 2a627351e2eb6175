// The value of the option `sign`.
import * as z from 'zod';
import { refuse } from '../source/check.js';
import { fields, flag, text, withShorthand } from '../source/schema.js';
import { asPath } from './declare.js';
import { commaFields } from './values.js';

export interface Signing {
  /** A file, or a URI that cosign understands. Unset means keyless. */
  readonly key?: string | undefined;
  /** Whether signatures go into the public transparency log. */
  readonly log: boolean;
}

const longForm = fields({ key: text.optional(), log: flag.optional() }).superRefine(
  ({ key, log }, context) => {
    if (key !== undefined || log !== false) return;
    const hint = 'give a "key", or leave "log" on';
    refuse(context, 'a keyless signature cannot be verified without the log', undefined, hint);
  },
);

/** A key's URI may have `=` in it. */
function fieldsIn(written: string): unknown {
  return isKeyFile(written) ? commaFields('key')(written) : { key: written };
}

export const signing: z.ZodType<Signing | false> = z
  .union([flag, withShorthand(longForm, fieldsIn)], {
    error: 'must be true, false, a key, or {key, log}',
  })
  .transform((value) =>
    typeof value === 'boolean' ? value && { log: true } : { ...value, log: value.log ?? true },
  );

export function isKeyFile(key: string): boolean {
  return !/^([a-z][\w+.-]*:\/\/|pkcs11:)/i.test(key);
}

export function anchorSigning(value: Signing | false, directory: string): Signing | false {
  if (!value || value.key === undefined || !isKeyFile(value.key)) return value;
  return { ...value, key: asPath(value.key, directory) };
}
