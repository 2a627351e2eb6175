// A bake file that only bake can resolve: HCL, or JSON with variables or inheritance.
import path from 'node:path';
import type { SourceFile } from '../../errors/location.js';
import { strictly } from '../../errors/problems.js';
import { firstFile, readSource } from '../../source/file.js';
import { parseYaml } from '../../source/yaml.js';
import { readBake } from './bake.js';
import { type Outline, outlineOf } from './bake-outline.js';
import { Bake, type Printed } from './bake-program.js';
import { dockersOwn, printWithMarkers, withVariables } from './bake-variables.js';
import type { Build, Import } from './job.js';

export async function resolveBake(source: SourceFile, job: Import): Promise<Build[]> {
  const { dir, name } = path.parse(source.path);
  const override = firstFile(dir, [`${name}.override.hcl`, `${name}.override.json`]);
  const others = override ? [override] : [];
  const outline = outlineOf([source, ...others.map((file) => readSource(file))]);
  // bake would take variables from this environment, and they may be secret.
  const env = Object.entries(job.preview.env).filter(
    ([key]) => dockersOwn.test(key) || !outline.variables.includes(key),
  );
  const bake = new Bake([source.path, ...others], Object.fromEntries(env));
  const names = [...outline.groups, ...outline.targets.filter((one) => !one.startsWith('_'))];
  const printed = await printWithMarkers(bake, names, outline, job);
  // bake makes a group "default" of whatever it was asked for.
  const { default: _, ...group } = printed.group;
  if (outline.groups.includes('default')) {
    Object.assign(group, (await bake.print(['default'])).group);
  }
  const text = JSON.stringify({ group, target: wanted({ ...printed, group }, outline) }, null, 2);
  const tree = strictly((problems) => parseYaml({ path: 'bake --print', text }, problems));
  return readBake(tree, dir, job, withVariables);
}

/** The targets in the file's own order, without those that are only there to be inherited. */
function wanted({ group, target }: Printed, outline: Outline): Printed['target'] {
  const grouped = Object.values(group).flatMap(({ targets }) => targets ?? []);
  const text = JSON.stringify(target);
  const isUsed = (name: string): boolean =>
    name === 'default' || grouped.includes(name) || text.includes(`"target:${name}"`);
  const order = outline.targets.flatMap((name) => group[name]?.targets ?? name);
  const kept = Object.entries(target).filter(
    ([name, { tags, output }]) => isUsed(name) || !outline.isInherited(name) || tags || output,
  );
  return Object.fromEntries(kept.sort(([a], [b]) => order.indexOf(a) - order.indexOf(b)));
}
