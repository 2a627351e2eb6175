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
import { tablesOf, warningsOf } from '../scaffold/report.js';
import { readSource, sourceOf } from '../source/file.js';
import { shellCommand } from '../source/shell.js';
import { canonicalRuntime } from '../zimage/runtime-names.js';
import { ask, canAsk } from './questions.js';
import { printJson, streams } from './streams.js';

export async function init(folder: string, flags: InitOptions & { yes?: boolean }): Promise<void> {
  const proposal = await proposeInit(folder, {
    ...flags,
    ask: !flags.yes && canAsk() ? ask : undefined,
  });
  const { files, images } = proposal;
  const warnings = warningsOf(proposal);
  warn(warnings);
  if (images.size === 0) {
    throw inputError(
      `found nothing to build in ${quoted(folder)}`,
      undefined,
      'name its runtime with --runtime; in an empty folder, that starts a new service',
    );
  }
  writeFiles(files, flags.force ?? false);
  await warnOfPlan(folder, warnings);
  for (const { heading, rows } of tablesOf(proposal)) {
    if (heading) streams.out.write(`\n${heading}\n`);
    printColumns(heading ? rows.map((row) => ['', ...row]) : rows);
  }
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
  const { text, images, leftOut } = await importPipeline(source, path.dirname(target));
  if (text !== undefined && output !== '-') writeFiles([{ path: target, text }], force);
  warn(leftOut);
  if (text === undefined) {
    throw inputError(`${quoted(shortPath(source.path))} has no build that can be carried over`);
  }
  if (output === '-') return streams.out.write(text);
  await warnOfPlan(target, leftOut);
  streams.out.write(
    `wrote ${oneLine(shortPath(target))} with ${counted(images.length, 'image')}\n`,
  );
}

/** Tells what planning finds in a new pipeline, unless a warning has been `told` at that line. */
async function warnOfPlan(target: string, told: readonly Diagnostic[]): Promise<void> {
  const found = await planOf(target, {}, false).then(
    ({ warnings }) => warnings,
    (error: unknown) => {
      // The pipeline stays all the same: the user is better placed to mend it.
      if (error instanceof InputError) return error.diagnostics;
      throw error;
    },
  );
  const isNew = ({ file, line }: Diagnostic): boolean =>
    file === undefined || !told.some((other) => other.file === file && other.line === line);
  warn(found.filter(isNew).map((problem) => ({ ...problem, severity: 'warning' })));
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
