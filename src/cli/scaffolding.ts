// What `init`, `runtimes` and `import` ask and print.
import path from 'node:path';
import { text as readAll } from 'node:stream/consumers';
import { type Diagnostic, formatDiagnostic } from '../errors/diagnostic.js';
import { InputError, inputError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { counted, oneLine, quoted } from '../errors/printable.js';
import { planOf } from '../planning/planning.js';
import { builtInSummaries } from '../runtimes/catalog.js';
import { templatesIn } from '../runtimes/recipe.js';
import { writeFiles } from '../scaffold/files.js';
import { importPipeline } from '../scaffold/import/import.js';
import { type InitOptions, proposeInit } from '../scaffold/init.js';
import { readSource, sourceOf } from '../source/file.js';
import { shellCommand } from '../source/shell.js';
import { canonicalRuntime } from '../zimage/runtime-names.js';
import { ask, canAsk } from './questions.js';
import { printJson, streams } from './streams.js';

export async function init(folder: string, flags: InitOptions & { yes?: boolean }): Promise<void> {
  const { files, images, leftOut } = await proposeInit(folder, {
    ...flags,
    ask: !flags.yes && canAsk() ? ask : undefined,
  });
  warn(
    leftOut.map(({ file, context, obstacle }) => ({
      ...obstacle,
      severity: 'warning',
      message: `left out ${quoted(shortPath(file ?? context))}: ${obstacle?.message}`,
    })),
  );
  if (images.size === 0) {
    throw inputError(
      `found nothing to build in ${quoted(folder)}`,
      undefined,
      'name its runtime with --runtime; in an empty folder, that starts a new service',
    );
  }
  writeFiles(files, flags.force ?? false);
  printColumns(
    [...images].map(([name, { file, context, runtime }]) => [
      name,
      runtime ?? 'file',
      shortPath(file ?? context),
    ]),
  );
  const next = ['zpipe', 'build', ...(path.resolve(folder) === process.cwd() ? [] : [folder])];
  const written = files.map((file) => `wrote ${oneLine(shortPath(file.path))}\n`);
  streams.out.write(`\n${written.join('')}next: ${oneLine(shellCommand(next))}\n`);
}

export function listRuntimes({ templates, json }: { templates?: string; json?: boolean }): void {
  const builtIn = builtInSummaries();
  const own = (templates === undefined ? [] : templatesIn(templates))
    .filter((name) => canonicalRuntime(name) === undefined)
    .map((name) => ({ name, aliases: [], description: `A template in ${templates}` }));
  const runtimes = [...builtIn, ...own];
  if (json) printJson({ runtimes });
  else printColumns(runtimes.map((one) => [one.name, one.description, one.aliases.join(', ')]));
}

export async function importFile(
  file: string,
  { output, force = false }: { output: string; force?: boolean },
): Promise<void> {
  const source =
    file === '-'
      ? sourceOf('standard input', await readAll(process.stdin))
      : readSource(path.resolve(file));
  const target = path.resolve(output);
  const { text, images, leftOut } = importPipeline(source, path.dirname(target));
  if (text !== undefined && output !== '-') writeFiles([{ path: target, text }], force);
  warn(leftOut);
  if (text === undefined) {
    throw inputError(`${quoted(shortPath(source.path))} has no build that can be carried over`);
  }
  if (output === '-') return streams.out.write(text);
  try {
    await planOf(target, {}, false);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // It is a faithful copy all the same, and the user is better placed to mend it.
    warn(error.diagnostics.map((problem) => ({ ...problem, severity: 'warning' })));
  }
  streams.out.write(
    `wrote ${oneLine(shortPath(target))} with ${counted(images.length, 'image')}\n`,
  );
}

function warn(problems: readonly Diagnostic[]): void {
  const { write, paint } = streams.err;
  for (const problem of problems) write(`${formatDiagnostic(problem, paint)}\n\n`);
}

function printColumns(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map((cell) => oneLine(cell)));
  const widthOf = (column: number): number =>
    cells.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0);
  const widths = (cells[0] ?? []).map((_, column) => widthOf(column));
  for (const row of cells) {
    const padded = row.map((cell, column) => cell.padEnd(widths[column] ?? 0));
    streams.out.write(`${padded.join('  ').trimEnd()}\n`);
  }
}
