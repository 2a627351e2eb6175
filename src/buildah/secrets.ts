import { readFileSync, statSync } from 'node:fs';
import type { Secret } from '../config/values.js';
import { isFile } from '../source/file.js';

/** A secret's text, to mask it in output. Empty where it is not set, or too large to be printed. */
export function secretValue({ src, env }: Secret, variables: NodeJS.ProcessEnv): string {
  if (src === undefined) return variables[env ?? ''] ?? '';
  try {
    return isFile(src) && statSync(src).size <= 1024 * 1024 ? readFileSync(src, 'utf8') : '';
  } catch {
    return '';
  }
}
