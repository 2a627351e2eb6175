// bake prints targets with their variables filled in. To keep a variable a variable, we set it to a
// marker and see where the marker turns up.
import { isDeepStrictEqual } from 'node:util';
import { escapeDollars } from '../../dockerfile/quote.js';
import { InputError } from '../../errors/errors.js';
import { listed } from '../../errors/printable.js';
import type { Outline } from './bake-outline.js';
import type { Bake, Printed } from './bake-program.js';
import { type Import, leaveOut } from './job.js';

/** Docker itself reads these, so they stay as they are. */
export const dockersOwn = /^(HOME|PATH|DOCKER_(CONFIG|HOST|CONTEXT)|BUILDX_\w+)$/;

const markerOf = (name: string): string => `zpipe0${Buffer.from(name).toString('hex')}z`;
const markers = /zpipe0([0-9a-f]+)z/g;
const nameOf = (hex: string): string => Buffer.from(hex, 'hex').toString();

/** A text that bake printed, as a pipeline's value. */
export function withVariables(text: string): string {
  return escapeDollars(text).replace(markers, (_, hex: string) => `\${${nameOf(hex)}}`);
}

/** Prints `names` with a marker for each variable that can be kept, and declares those variables. */
export async function printWithMarkers(
  bake: Bake,
  names: readonly string[],
  outline: Outline,
  job: Import,
): Promise<Printed> {
  const plain = await bake.print(names);
  if (outline.variables.length === 0) return plain;
  const defaults = (await unlessRefused(bake.valuesOf(outline.variables))) ?? {};
  const filledIn = (printed: Printed): string =>
    JSON.stringify(printed).replace(markers, (_, hex: string) =>
      String(defaults[nameOf(hex)]).slice(1, -1),
    );
  const kept: Record<string, string> = {};
  let marked = plain;
  for (const name of outline.variables) {
    const json = defaults[name] ?? 'null';
    // Only text can stand in a marker's place, and a brace would end the pipeline's default.
    if (!/^"[^{}]*"$/.test(json) || dockersOwn.test(name) || !outline.isPlain(name)) continue;
    const given = { ...kept, [name]: markerOf(name) };
    const tried = await unlessRefused(bake.print(names, given));
    if (!tried || Object.keys(tried.target).join() !== Object.keys(plain.target).join()) continue;
    if (!isDeepStrictEqual(JSON.parse(filledIn(tried)), plain)) continue;
    kept[name] = markerOf(name);
    marked = tried;
  }
  for (const name of Object.keys(kept)) {
    // Its default may use the others.
    const { [name]: _, ...others } = kept;
    const { [name]: json = '""' } = await bake.valuesOf([name], others);
    job.preview.vars.set(name, `\${env.${name}:-${withVariables(String(JSON.parse(json)))}}`);
  }
  const fixed = outline.variables.filter((name) => !Object.hasOwn(kept, name));
  if (fixed.length > 0) {
    const what = `bake's ${fixed.length === 1 ? 'variable' : 'variables'} ${listed(fixed, 'and')}`;
    leaveOut(job, what, undefined, 'the pipeline has what the defaults give');
  }
  return marked;
}

/** A file may check its variables, and so refuse a marker. */
async function unlessRefused<T>(answer: Promise<T>): Promise<T | undefined> {
  try {
    return await answer;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
