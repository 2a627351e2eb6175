// The file of one record: a line with the checksum of the rest, and then JSON with the key and the value.
import { createHash } from 'node:crypto';
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { sha256 } from './hash.js';

export interface StoredRecord<T> {
  readonly key: string;
  readonly value: T;
}

const checksumLength = 64;

/** A long list has this many rows on a line, so that it is never in memory as one text. */
const rowsInLine = 500;

export function writeRecord(file: string, record: StoredRecord<unknown>): void {
  const body = JSON.stringify(record);
  writeFileSync(file, `${sha256(body)}\n${body}\n`);
}

/** Writes a record whose value is a list. `readRecord` reads it as it does any other. */
export function writeRows(file: string, { key, value }: StoredRecord<Iterable<unknown>>): void {
  const out = openSync(file, 'w');
  const hash = createHash('sha256');
  const write = (text: string): void => {
    hash.update(text);
    writeFileSync(out, text);
  };
  try {
    writeFileSync(out, `${' '.repeat(checksumLength)}\n`);
    write(`{"key":${JSON.stringify(key)},"value":[`);
    let separator = '\n';
    for (const rows of linesOf(value)) {
      write(separator + JSON.stringify(rows).slice(1, -1));
      separator = '\n,';
    }
    write('\n]}');
    writeFileSync(out, '\n');
    writeSync(out, hash.digest('hex'), 0);
  } finally {
    closeSync(out);
  }
}

function* linesOf<Row>(rows: Iterable<Row>): Generator<Row[]> {
  let line: Row[] = [];
  for (const row of rows) {
    if (line.push(row) < rowsInLine) continue;
    yield line;
    line = [];
  }
  if (line.length > 0) yield line;
}

export function readRecord<T>(file: string): StoredRecord<T> | undefined {
  return read(file, (body) => JSON.parse(body.toString()));
}

/** Reads a list line by line, if `writeRows` wrote it, and otherwise whole. */
export function readRows<Row>(file: string): StoredRecord<Iterable<Row>> | undefined {
  return read(file, (body) => {
    const headEnd = body.indexOf('\n');
    if (headEnd < 0) return JSON.parse(body.toString());
    const { key }: StoredRecord<[]> = JSON.parse(`${body.toString('utf8', 0, headEnd)}]}`);
    return { key, value: rowsIn(body.subarray(headEnd + 1)) };
  });
}

function* rowsIn<Row>(lines: Buffer): Generator<Row> {
  for (let start = 0, end = lines.indexOf('\n'); end >= 0; end = lines.indexOf('\n', start)) {
    yield* JSON.parse(`[${lines.toString('utf8', start, end).replace(/^,/, '')}]`) as Row[];
    start = end + 1;
  }
}

/** Undefined for a file that is missing or damaged. */
function read<T>(file: string, parse: (body: Buffer) => T): T | undefined {
  try {
    const bytes = readFileSync(file);
    const body = bytes.subarray(checksumLength + 1, -1);
    return bytes.toString('latin1', 0, checksumLength) === sha256(body) ? parse(body) : undefined;
  } catch {
    return undefined;
  }
}
