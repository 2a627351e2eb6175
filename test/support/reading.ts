import path from 'node:path';
import fc from 'fast-check';
import { InputError } from '../../src/errors/errors.js';
import { spanOfText } from '../../src/errors/location.js';
import { planOf } from '../../src/planning/planning.js';
import { folderWith } from './files.js';

export const nowhere = spanOfText('test', '');

/** Plans a pipeline's text, or a project's files. Unless they say otherwise there is a Dockerfile. */
export function planned(project, options = {}) {
  const files = typeof project === 'string' ? { 'ZPipeline.yaml': project } : project;
  const folder = folderWith({ Dockerfile: 'FROM scratch\n', ...files });
  return planOf(folder, { ...options, env: { XDG_CONFIG_HOME: folder, ...options.env } });
}

/** A diagnostic on one line, without the test's folder: `FILE:LINE:COLUMN MESSAGE | HINT`. */
export function brief({ severity, file, line, column, message, hint }) {
  const place = file && `${path.basename(file)}:${line}:${column}`;
  const parts = [place, severity === 'warning' && 'warning:', message, hint && `| ${hint}`];
  return parts
    .filter(Boolean)
    .join(' ')
    .replace(/[^\s"]*zpipe-test-\w+\//g, '');
}

/** What `read` reports, in brief: the diagnostics that it throws, or the warnings of its result. */
export async function reported(read) {
  try {
    return ((await read())?.warnings ?? []).map(brief);
  } catch (error) {
    if (error instanceof InputError) return error.diagnostics.map(brief);
    throw error;
  }
}

export function problemsOf(project, options) {
  return reported(() => planned(project, options));
}

/** Random text made of `pieces`, which reaches deeper into a parser than random characters do. */
export function textFrom(pieces, maxLength = 30) {
  return fc.string({ unit: fc.constantFrom(...pieces), maxLength, size: 'max' });
}

/** Text with all that a shell, a Dockerfile or YAML could take for syntax. */
export const awkwardText = textFrom(
  [...'aB1 \t\n\r"\'\\$`{}[]<>#=,:;*-é😀', '${A}', '$A', '<<A', '--', '\u2028'],
  12,
);
