// Completes `-o [IMAGE:]OPTION=VALUE` from the option registry.
import * as z from 'zod';
import type { Option, Registry } from '../../config/declare.js';
import { imageOptions, registryOptions } from '../../config/options.js';
import { pipelineOptions } from '../../config/overrides.js';
import { optionIn } from '../../config/settings.js';
import { splitPair } from '../../dockerfile/words.js';
import { runtimeAliases } from '../../zimage/runtime-names.js';
import type { Line } from './line.js';
import { namesIn } from './names.js';
import { after, type Candidate, nextItem, nothing, type Offer, oneOf } from './offer.js';

/** Any platform may be written. These are the ones that most registries' images have. */
const usualPlatforms = ['amd64', 'arm64', 'arm/v7', '386', 'ppc64le', 'riscv64', 's390x'];

/** Values that an option's type does not list. */
const suggestions: Readonly<Record<string, (line: Line) => Promise<string[]> | string[]>> = {
  depends_on: (line) => namesIn(line, 'images'),
  no_cache_stages: (line) => namesIn(line, 'stages'),
  extends: (line) => namesIn(line, 'presets'),
  runtime: () => Object.keys(runtimeAliases),
  platforms: () => usualPlatforms.map((name) => `linux/${name}`),
};

export async function overrideOffer(word: string, line: Line): Promise<Offer> {
  const [left, value] = splitPair(word);
  const { scope, registry } = scopeOf(left);
  if (value !== undefined) {
    const name = left.slice(scope.length).replace(/[+-]$/, '');
    return after(`${left}=`, await valueOffer(registry, name, value, line));
  }
  const options = Object.entries(registry).map(
    ([name, { description }]): Candidate => ({ value: `${name}=`, description }),
  );
  if (scope !== '') return { kept: scope, rest: options };
  const scopes = word.startsWith('registries.')
    ? (await namesIn(line, 'registries')).map((host) => `registries.${host}.`)
    : ['registries.', ...(await namesIn(line, 'images')).map((image) => `${image}:`)];
  return { kept: '', rest: [...options, ...scopes.map((one) => ({ value: one }))] };
}

function scopeOf(left: string): { scope: string; registry: Registry } {
  const [host, name = ''] = /^registries\..+\.(?=([^.]*)$)/.exec(left) ?? [];
  // A host has dots of its own, so it has ended only if an option's name follows.
  const isOption = Object.keys(registryOptions).some((option) => option.startsWith(name));
  if (host && isOption) return { scope: host, registry: registryOptions };
  const [images] = (!left.startsWith('registries.') && /^[^:]+:/.exec(left)) || [];
  return { scope: images ?? '', registry: images ? imageOptions : pipelineOptions };
}

export async function valueOffer(
  registry: Registry,
  name: string,
  word: string,
  line: Line,
): Promise<Offer> {
  const option = optionIn(registry, name);
  if (!option) return nothing;
  const values = (await suggestions[name]?.(line)) ?? choicesOf(option);
  if (values.length === 0 && isPath(option)) return { kept: '', rest: 'files' };
  return option.commas ? nextItem(word, values) : oneOf(values);
}

function choicesOf({ type }: Option): string[] {
  const schema = z.toJSONSchema(type, { io: 'output', unrepresentable: 'any' });
  return schema.type === 'boolean' ? ['true', 'false'] : (schema.enum ?? []).map(String);
}

function isPath(option: Option): boolean {
  return option.shape === 'single' && (option.anchor?.('name', '/') ?? 'name') !== 'name';
}
