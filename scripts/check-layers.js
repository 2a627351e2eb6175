// Fails when a folder of src/ imports from its own row or a later one, or when files import each
// other in a circle. See docs/architecture.md.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { alg, Graph } from '@dagrejs/graphlib';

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
const graph = new Graph();
const moduleOf = (file) => path.relative(src, file).replace(/\.(js|tsx?)$/, '');
for (const name of readdirSync(src, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
  const file = path.join(src, name);
  const folder = top(file);
  if (rowOf(folder) < 0) faults.push(`src/${name}: ${folder} is in no row of check-layers.js`);
  const imports = readFileSync(file, 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g);
  for (const [, specifier] of imports) {
    const imported = path.resolve(path.dirname(file), specifier);
    graph.setEdge(moduleOf(file), moduleOf(imported));
    const target = top(imported);
    if (target !== folder && rowOf(target) >= rowOf(folder)) {
      faults.push(`src/${name}: ${folder} may not import from ${target}`);
    }
  }
}
for (const circle of alg.findCycles(graph))
  faults.push(`a circle of imports: ${circle.join(', ')}`);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
