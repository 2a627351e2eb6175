// The YAML that `init` and `import` write.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import * as YAML from 'yaml';
import { escapeDollars } from '../dockerfile/quote.js';
import { isFile } from '../source/file.js';
import { installedPath } from '../source/installation.js';

/** An image's options as plain data. Text in them may use the pipeline's variables. */
export interface ImageEntry {
  readonly context: string;
  readonly file?: string | undefined;
  readonly runtime?: string | undefined;
  readonly main?: string | undefined;
  readonly target?: string | undefined;
  readonly tags?: readonly string[] | undefined;
  readonly groups?: readonly string[] | undefined;
  readonly depends_on?: readonly string[] | undefined;
  readonly contexts?: Readonly<Record<string, string>> | undefined;
  readonly build_args?: Readonly<Record<string, string>> | undefined;
  readonly env_args?: readonly string[] | undefined;
  readonly platforms?: readonly string[] | undefined;
  readonly [option: string]: unknown;
}

export function pipelineText(
  folder: string,
  images: ReadonlyMap<string, ImageEntry>,
  shared: Readonly<Record<string, unknown>> = {},
): string {
  const entries = [...images].map(([name, image]) => [name, withoutUnset(image)] as const);
  return documentText('zpipeline', folder, {
    version: 1,
    ...withoutUnset(shared),
    images: new Map(entries),
  });
}

export function zimageText(folder: string, fields: Readonly<Record<string, unknown>>): string {
  return documentText('zimagefile', folder, fields);
}

function withoutUnset(image: object): object {
  const isSet = (value: unknown): boolean =>
    value !== undefined && (typeof value !== 'object' || Object.keys(value ?? {}).length > 0);
  return Object.fromEntries(Object.entries(image).filter(([, value]) => isSet(value)));
}

function documentText(schema: string, folder: string, content: unknown): string {
  const document = new YAML.Document(content, { aliasDuplicateObjects: false });
  YAML.visit(document, {
    Seq(_, list) {
      list.flow = list.items.every(YAML.isScalar) && list.items.join(', ').length < 70;
    },
  });
  const text = document.toString({ lineWidth: 0, flowCollectionPadding: false });
  return `# yaml-language-server: $schema=${schemaAddress(schema, folder)}\n${text}`;
}

/** A project's own copy of zpipe is at the same place on every machine, so it is preferred. */
function schemaAddress(schema: string, folder: string): string {
  const file = `schemas/${schema}.schema.json`;
  for (let above = folder; above !== path.dirname(above); above = path.dirname(above)) {
    const copy = path.join(above, 'node_modules/zpipeline', file);
    if (isFile(copy)) return path.relative(folder, copy).replace(/^(?!\.)/, './');
  }
  return pathToFileURL(installedPath(file)).href;
}

/** A path from `folder`, as a pipeline's value. */
export function pathValue(folder: string, file: string): string {
  return escapeDollars(path.relative(folder, file).replace(/^~/, './~') || '.');
}

/** A name that is fit for an image and for its tag. */
export function imageName(text: string): string {
  const words = text.toLowerCase().match(/[a-z0-9]+/g) ?? ['app'];
  return words.join('-');
}
