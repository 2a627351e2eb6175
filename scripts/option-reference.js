import { imageOptions, inertOptions, registryOptions, runOptions } from '../src/config/options.ts';
import { listed } from '../src/errors/printable.ts';
import { longFormOf } from './json-schemas.js';

const code = (text) => `\`${text}\``;

function typeOf(schema) {
  if (schema.enum) return listed(schema.enum.map(code));
  if (schema.anyOf?.some((form) => form.properties)) return listed(schema.anyOf.map(typeOf));
  // A command is text, or a list of words.
  if (schema.anyOf) return 'command';
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.properties) return code(`{${Object.keys(schema.properties).join(', ')}}`);
  return { boolean: 'flag', integer: 'number', object: 'map' }[schema.type] ?? 'text';
}

function table(registry) {
  const rows = Object.entries(registry).map(([name, option]) => [
    code(name) + (option.affectsImage ? ' •' : ''),
    typeOf(longFormOf(option.type)),
    option.shape === 'single' && option.default !== undefined ? code(option.default) : '',
    option.description + (option.merge === 'append' ? ' Scopes add to each other.' : ''),
  ]);
  return [['Option', 'Type', 'Default', 'Meaning'], Array(4).fill('---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

export function optionReference() {
  return `<!-- Written by \`npm run generate\` from src/config/options.ts. -->

# Options

[Scopes](scopes.md) says where an option can be set, and how values merge. A flag is \`true\` or \`false\`, or \`yes\` or \`no\`. A command is text for the shell, or a list of words. A single value counts as a list of one. An option without a default is unset, or empty.

## Options of an image

A change to an option marked • can change the built image.

${table(imageOptions)}

## Options of the run

${table(runOptions)}

[ZLayer](pipeline.md)'s ${listed(inertOptions.map(code), 'and')} load with a warning, and have no effect.

## Options of a registry

These stand under \`registries.HOST\`.

${table(registryOptions)}
`;
}
