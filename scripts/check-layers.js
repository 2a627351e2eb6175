// Fails when a folder of src/ imports from its own row or a later one. See docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

const rows = [
  ['errors'],
  ['source'],
  ['dockerfile'],
  ['config'],
  ['zimage'],
  ['runtimes', 'wasm', 'script'],
  ['pipeline'],
  ['plan'],
  ['process', 'oci'],
  ['state', 'git'],
  ['registry'],
  ['files', 'buildah'],
  ['lock'],
  ['steps', 'layers', 'planning'],
  ['cache', 'history'],
  ['schedule', 'upgrade'],
  ['report'],
  ['execute', 'session'],
  ['solve'],
  ['attest'],
  ['release'],
  ['run', 'explain', 'machine'],
  ['enter', 'watch'],
  ['ui', 'library', 'scaffold'],
  ['ci'],
  ['cli'],
  ['index.ts'],
];
const src = path.join(import.meta.dirname, '../src');
const rowOf = (folder) => rows.findIndex((row) => row.includes(folder));
const top = (file) => path.relative(src, file).split(path.sep)[0];

const faults = [];
for (const name of readdirSync(src, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = path.join(src, name);
  const folder = top(file);
  if (rowOf(folder) < 0) faults.push(`src/${name}: ${folder} is in no row of check-layers.js`);
  const imports = readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g);
  for (const [, specifier] of imports) {
    const target = top(path.resolve(path.dirname(file), specifier));
    if (target !== folder && rowOf(target) >= rowOf(folder)) {
      faults.push(`src/${name}: ${folder} may not import from ${target}`);
    }
  }
}
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
