import { oneLine } from '../errors/printable.js';
import { skippedTagsOf } from '../pipeline/tags.js';
import type { Plan } from '../plan/model.js';
import type { Painter } from './paint.js';
import { widthOf } from './summary.js';

export function planAsText(plan: Plan, paint: Painter): string {
  const width = widthOf([...plan.images.keys()]);
  const lines = plan.waves.flatMap((names, wave) => [
    paint('bold', `wave ${wave}`),
    ...names.flatMap((name) => {
      const { options, resolved, dependsOn = [] } = plan.images.get(name) ?? {};
      const columns = [
        options?.tags.join(', '),
        options?.platforms.length ? paint('accent', options.platforms.join(', ')) : '',
        dependsOn.length > 0 ? paint('dim', `after ${dependsOn.join(', ')}`) : '',
      ];
      const skipped = (resolved ? skippedTagsOf(resolved) : []).map((tag) =>
        paint('dim', oneLine(`not ${tag.name} (when: ${tag.when}): ${tag.reason}`, 600)),
      );
      return [
        `  ${name.padEnd(width)}  ${columns.filter(Boolean).join('  ')}`.trimEnd(),
        ...skipped.map((line) => `  ${' '.repeat(width)}  ${line}`),
      ];
    }),
  ]);
  return lines.map((line) => `${line}\n`).join('');
}

/** Nodes are numbered, and names are only ever labels. */
export function planAsMermaid(plan: Plan): string {
  const ids = new Map([...plan.images.keys()].map((name, at) => [name, `n${at}`]));
  const label = (name: string): string =>
    name.replace(/[^\p{L}\d ._/-]/gu, (sign) => `#${sign.codePointAt(0)};`);
  const waves = plan.waves.flatMap((names, wave) => [
    `  subgraph wave${wave} ["wave ${wave}"]`,
    ...names.map((name) => `    ${ids.get(name)}["${label(name)}"]`),
    '  end',
  ]);
  const edges = edgesOf(plan).map(
    ([parent, child]) => `  ${ids.get(parent)} --> ${ids.get(child)}`,
  );
  return ['flowchart LR', ...waves, ...edges, ''].join('\n');
}

export function planAsDot(plan: Plan): string {
  const id = (name: string): string => `"${name.replace(/["\\]/g, '\\$&')}"`;
  const waves = plan.waves.map((names) => `  { rank=same; ${names.map(id).join('; ')}; }`);
  const edges = edgesOf(plan).map(([parent, child]) => `  ${id(parent)} -> ${id(child)};`);
  return [
    'digraph zpipe {',
    '  rankdir=LR;',
    '  node [shape=box];',
    ...waves,
    ...edges,
    '}',
    '',
  ].join('\n');
}

function edgesOf({ images }: Plan): [parent: string, child: string][] {
  return [...images.values()].flatMap(({ name, dependsOn }) =>
    dependsOn.map((parent): [string, string] => [parent, name]),
  );
}
