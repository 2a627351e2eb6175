// What `init` tells of its work.
import path from 'node:path';
import type { Diagnostic } from '../errors/diagnostic.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Finding } from './finding.js';
import type { Proposal } from './init.js';

const reasons = {
  variant: 'a variant of another build file',
  example: 'among examples or tests',
  part: "inside another image's folder",
};

const placeOf = ({ file, context, main = '.' }: Finding): string =>
  shortPath(file ?? path.join(context, main));

export function warningsOf({ warnings, leftOut }: Proposal): Diagnostic[] {
  const obstacles = leftOut.map(
    (finding): Diagnostic => ({
      ...finding.obstacle,
      severity: 'warning',
      message: `left out ${quoted(placeOf(finding))}: ${finding.obstacle?.message}`,
    }),
  );
  return [...warnings, ...obstacles];
}

/** Tables of the images, the links and the extras, each with its heading. */
export function tablesOf({
  images,
  links,
  extras,
}: Proposal): { heading?: string; rows: string[][] }[] {
  const rows = [...images].map(([name, image]) => [
    name,
    image.runtime ?? 'file',
    image.file ? placeOf(image) : shortPath(image.context),
    image.declared ? `from ${shortPath(image.declared.in)}` : '',
  ]);
  return [
    { rows },
    {
      heading: 'linked, under "contexts":',
      rows: links.map(({ from, to, base }) => [from, `builds on ${to}`, `named ${base.name}`]),
    },
    {
      heading: 'passed over (--all takes them too):',
      rows: extras.map(({ finding, kind }) => [placeOf(finding), reasons[kind]]),
    },
  ].filter((table) => table.rows.length > 0);
}
