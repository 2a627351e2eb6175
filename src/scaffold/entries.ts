// From what `init` found to the images of a pipeline.
import path from 'node:path';
import { escapeDollars } from '../dockerfile/quote.js';
import { tagFault } from '../dockerfile/reference.js';
import { inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { hasWindowsBase } from './bases.js';
import { type ImageEntry, imageName, pathValue, pipelineText } from './documents.js';
import type { Finding } from './finding.js';
import type { Import } from './import/job.js';
import { type Link, linksAmong } from './links.js';

/** Asks the user; an empty answer takes the default. */
export type Ask = (question: string) => Promise<string>;

const usualTag = '${REGISTRY}/${image.name}:${VERSION}';

/** The pipeline's text, and the links in it. Each link that stays in doubt gets a warning. */
export async function pipelineOf(
  images: ReadonlyMap<string, Finding>,
  job: Import,
  ask: Ask,
): Promise<{ text: string; links: Link[] }> {
  const { destination: root, preview } = job;
  const guesses = [...images.values()].filter(({ declared }) => !declared).length;
  const tag = guesses > 0 ? await tagOfGuesses(job, ask) : usualTag;
  const tagsOf = (name: string): string[] =>
    (images.get(name)?.declared?.entry.tags ?? []).flatMap((one) => preview.of(one) ?? []);
  const links: Link[] = [];
  const contexts = new Map([...images.keys()].map((name) => [name, new Map<string, string>()]));
  for (const link of linksAmong(images, imageName(path.basename(root)), tagsOf)) {
    const { from, base, to } = link;
    const question = `Is ${quoted(base.name)} in ${quoted(from)} the image ${quoted(to)} of this repository? (y/n)`;
    const answer = link.isSure ? 'y' : (await ask(question)).toLowerCase();
    if (/^y(es)?$/.test(answer)) {
      links.push(link);
      contexts.get(from)?.set(base.name, `image:${escapeDollars(to)}`);
    } else if (/^no?$/.test(answer)) {
      contexts.get(from)?.set(base.name, `docker-image://${escapeDollars(base.name)}`);
    } else {
      job.problems.warn(
        `not linked: ${quoted(base.name)} may be the image ${quoted(to)} of this repository`,
        base.span,
        `if it is, give ${quoted(from)} the option contexts: {${JSON.stringify(base.name)}: "image:${to}"}`,
      );
    }
  }

  const windows = new Set(
    [...images].flatMap(([name, image]) => (hasWindowsBase(image) ? name : [])),
  );
  for (const name of windows) {
    for (const { from, to, base } of links) if (to === name && base.isFrom) windows.add(from);
  }
  // As a default, the tag would also go to declared images that have none.
  const isDefault = guesses === images.size;
  const entries = [...images].map(([name, image]): [string, ImageEntry] => {
    const entry = image.declared?.entry ?? {
      ...guessed(root, image),
      tags: isDefault ? [] : [tag],
    };
    const linked = { ...entry.contexts, ...Object.fromEntries(contexts.get(name) ?? []) };
    return [name, { ...entry, contexts: linked, os: windows.has(name) ? 'windows' : undefined }];
  });
  const shared = { ...preview.keysFor(entries), defaults: isDefault ? { tags: [tag] } : undefined };
  return { text: pipelineText(root, new Map(entries), shared), links };
}

function guessed(root: string, { context, file, runtime, main }: Finding): ImageEntry {
  return {
    context: pathValue(root, context),
    file: file && pathValue(root, file),
    runtime,
    main: main && escapeDollars(main),
  };
}

/** Declares the variables of the usual tag, unless another tool's file has brought them. */
async function tagOfGuesses({ preview }: Import, ask: Ask): Promise<string> {
  if (!preview.vars.has('REGISTRY')) {
    const registry =
      (await ask('Registry for the tags (localhost):')).replace(/\/$/, '') || 'localhost';
    const fault = tagFault(`${registry}/app`);
    if (fault) throw inputError(`${quoted(registry)} cannot start a tag`, undefined, fault);
    preview.vars.set('REGISTRY', registry);
  }
  if (!preview.vars.has('VERSION')) preview.vars.set('VERSION', 'dev');
  const sample = preview.of('${REGISTRY}/app:${VERSION}');
  return sample === undefined || tagFault(sample) ? 'localhost/${image.name}:dev' : usualTag;
}
