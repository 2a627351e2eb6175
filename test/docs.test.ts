// Tests the manual. A yaml or dockerfile block whose first line is a comment with a file's name is
// loaded as that file, beside the page's other such blocks.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeProgram } from '../src/cli/program.js';
import { readOverride } from '../src/config/overrides.js';
import { splitPair, splitWords, unquote } from '../src/dockerfile/words.js';
import { InputError } from '../src/errors/errors.js';
import { Problems, strictly } from '../src/errors/problems.js';
import { loadUserFile } from '../src/pipeline/user-file.js';
import { planOf } from '../src/planning/planning.js';
import { readSource } from '../src/source/file.js';
import { parseYaml } from '../src/source/yaml.js';
import { folderWith, writeFiles } from './support/files.js';

const root = path.join(import.meta.dirname, '..');
const pages = ['.', 'docs'].flatMap((folder) =>
  readdirSync(path.join(root, folder))
    .filter((name) => name.endsWith('.md'))
    .map((name) => path.join(folder, name)),
);
const fence = /^( *)```(\w*)\n(.*?)^\1```$/gms;

/** An example is a part of a project, and may name what it does not show. */
const notShown =
  /does not exist|is not a folder|nothing says how to build|has no images|not in this pipeline|no image matches|variable "(env|git)\.|must be set/;

function blocksOf(text, languages) {
  return [...text.matchAll(fence)]
    .filter(([, , language]) => languages.includes(language))
    .map(([, margin, , body]) => body.replaceAll(new RegExp(`^${margin}`, 'gm'), ''));
}

async function load(file, folder) {
  const name = path.basename(file);
  if (/ZPipeline|ZImagefile|Dockerfile|Containerfile/i.test(name)) return planOf(file, {}, false);
  const XDG_CONFIG_HOME = path.resolve(folder, file, '../..');
  return strictly((problems) =>
    file.endsWith('zpipe/config.yaml')
      ? loadUserFile({ XDG_CONFIG_HOME }, problems)
      : parseYaml(readSource(file), problems),
  );
}

/** The words of each zpipe command in a script. */
function commandsOf(script) {
  return script
    .replaceAll('\\\n', ' ')
    .split('\n')
    .flatMap((line) => /^(?:\$ |\w+=\S* )*zpipe (.*)/.exec(line.trim())?.[1] ?? [])
    .map((line) => {
      const words = splitWords(line);
      const end = words.findIndex((word) => /^([#|&;<>]|2>)/.test(word));
      return words.slice(0, end < 0 ? undefined : end).map(unquote);
    });
}

function faultsOf(words) {
  const problems = new Problems();
  let command = makeProgram();
  for (const [index, word] of words.entries()) {
    if (word === '--') break;
    const [flag] = splitPair(word.startsWith('--') ? word : word.slice(0, 2));
    if (word.startsWith('-')) {
      const known = command.createHelp().visibleOptions(command);
      if (!known.some(({ short, long }) => [short, long].includes(flag))) return [`no ${flag}`];
      if (word === '-o') readOverride(words[index + 1], root, problems);
    } else if (command.commands.length > 0) {
      command = command.commands.find((one) => one.name() === word);
      if (!command) return [`no command ${word}`];
    }
  }
  return problems.all.map(({ message }) => message);
}

function anchorsOf(file) {
  const headings =
    readFileSync(file, 'utf8')
      .replace(fence, '')
      .match(/^#+ .*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/^#+ |[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

describe.each(pages)('%s', (page) => {
  const text = readFileSync(path.join(root, page), 'utf8');

  test('its example files load', async () => {
    const examples = blocksOf(text, ['yaml', 'dockerfile']).flatMap((body) => {
      const [, name] = /^# (?:~\/)?([\w./-]*(?:\.\w+|file))\n/.exec(body) ?? [];
      return name ? [[name, body]] : [];
    });
    const folder = folderWith(Object.fromEntries(examples.toReversed()));
    const faults = [];
    for (const [name, body] of examples) {
      writeFiles(folder, { [name]: body });
      await load(path.join(folder, name), folder).catch((error) => {
        if (!(error instanceof InputError)) throw error;
        faults.push(...error.diagnostics.filter(({ severity }) => severity === 'error'));
      });
    }
    expect(faults.filter(({ message }) => !notShown.test(message))).toEqual([]);
  });

  test('its commands and flags exist', () => {
    const commands = blocksOf(text, ['sh', 'console']).flatMap(commandsOf);
    const faults = commands.flatMap((words) =>
      faultsOf(words).map((fault) => `zpipe ${words.join(' ')}: ${fault}`),
    );
    expect(faults).toEqual([]);
  });

  test('its links lead somewhere', () => {
    const prose = text.replace(fence, '').replace(/`[^`\n]*`/g, '');
    const links = [...prose.matchAll(/\]\((?!\w+:)([^)\s]+)\)/g)].map(([, link]) => link);
    const broken = links.filter((link) => {
      const [target, anchor] = link.split('#');
      const file = path.join(root, target ? path.join(path.dirname(page), target) : page);
      return !existsSync(file) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
    });
    expect(broken).toEqual([]);
  });
});
