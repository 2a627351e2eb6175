import path from 'node:path';
import { InputError } from '../../src/errors/errors.js';
import { planOf } from '../../src/planning/planning.js';
import { folderWith, writeFiles } from '../support/files.js';

/** A project with a Dockerfile, in a folder whose parent holds `secret.txt`. */
export function scripted(script, files = {}) {
  const dir = path.join(folderWith({ 'secret.txt': 'hunter2\n' }), 'project');
  const own = script === undefined ? {} : { 'ZPipeline.ts': Buffer.from(script) };
  writeFiles(dir, { Dockerfile: 'FROM scratch\n', ...own, ...files });
  const logged = [];
  const onScriptLog = (line) => logged.push(line.replace(`${dir}/`, ''));
  const plan = (options = {}) => planOf(dir, { onScriptLog, ...options });
  return {
    dir,
    logged,
    plan,
    /** What the script logs, without the places. */
    async said(options) {
      await plan(options);
      return logged.splice(0).map((line) => line.replace(/^\S+ /, ''));
    },
    fault: (options) => faultOf(plan(options), dir),
  };
}

/** The first problem of a failure, with its place as `file:line` and the text that is underlined. */
export async function faultOf(promise, dir) {
  const error = await promise.then(
    () => new Error('expected a failure'),
    (thrown) => thrown,
  );
  if (!(error instanceof InputError)) throw error;
  const { message, hint, file, line, excerpt } = error.diagnostics[0];
  return {
    message,
    hint,
    place: file && `${path.relative(dir, file)}:${line}`,
    underlined: excerpt?.text.slice(excerpt.start, excerpt.start + excerpt.length),
    all: error.message,
    exitCode: error.exitCode,
  };
}

/** A script whose body starts on line 2, and that has one image. */
export function body(code) {
  return `export default async (z: any) => { z.image('app');\n${code}\n};`;
}
