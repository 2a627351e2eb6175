import { writeFileSync } from 'node:fs';
import path from 'node:path';
import * as YAML from 'yaml';
import { planOf } from '../../src/planning/planning.js';
import { writeFiles } from '../../src/scaffold/files.js';
import { importPipeline } from '../../src/scaffold/import/import.js';
import { proposeInit } from '../../src/scaffold/init.js';
import { readSource } from '../../src/source/file.js';
import { folderWith } from '../support/files.js';

/** Imports the first file into the folder's top, and plans the result. */
export async function imported(files, env = {}) {
  const root = folderWith(files);
  const source = readSource(path.join(root, Object.keys(files)[0]));
  const { text, leftOut } = await importPipeline(source, root, env);
  writeFileSync(path.join(root, 'ZPipeline.yaml'), text);
  return {
    ...YAML.parse(text),
    leftOut: leftOut.map(({ message }) => message.replace('not carried over: ', '')),
    plan: await planOf(root, { env }),
  };
}

/** Runs `init` in a folder named shop, and plans what it wrote. */
export async function init(files, options = {}) {
  const named = Object.entries(files).map(([name, text]) => [`shop/${name}`, text]);
  const root = path.join(folderWith(Object.fromEntries(named)), 'shop');
  const proposal = await proposeInit(root, { env: {}, ...options });
  writeFiles(proposal.files, options.force);
  const read = (name) => readSource(path.join(root, name)).text;
  const placeOf = ({ file, context }) => path.relative(root, file ?? context);
  return {
    ...YAML.parse(read('ZPipeline.yaml')),
    read,
    leftOut: proposal.leftOut.map(placeOf),
    extras: proposal.extras.map(({ finding, kind }) => `${kind} ${placeOf(finding)}`),
    warnings: proposal.warnings.map(({ message }) => message),
    plan: await planOf(root, { env: {} }),
  };
}
