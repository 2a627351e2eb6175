#!/usr/bin/env node
import { installedVersion } from '../source/installation.js';
import { loadProgram } from './bundle.js';
import { keepHeapSmall } from './heap.js';

const args = process.argv.slice(2);
// Scripts ask for the version often, and it needs none of the rest.
if (args.length === 1 && args[0] === '--version') process.stdout.write(`${installedVersion()}\n`);
else {
  keepHeapSmall();
  process.exitCode = await loadProgram().main(args);
}
