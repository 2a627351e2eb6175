import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import type { Owner } from './copy.js';

/** The text of a file in an image, or '' where it has none. */
export type ReadText = (path: string) => Promise<string>;

/** What `USER[:GROUP]` stands for in an image. Numbers need none of its files. */
export async function ownerNamed(written: string, read: ReadText): Promise<Owner> {
  const [user = '', group = ''] = written.split(':');
  const [uid, primary] = await idsOf(user || '0', '/etc/passwd', 'user', read);
  const [gid] = group === '' ? [primary] : await idsOf(group, '/etc/group', 'group', read);
  return { uid, gid };
}

/** The ID of a name, and for a user that of its group. A bare number stands for both. */
async function idsOf(
  name: string,
  file: string,
  what: string,
  read: ReadText,
): Promise<[id: number, group: number]> {
  if (/^\d+$/.test(name)) return [Number(name), Number(name)];
  if (name === 'root') return [0, 0];
  const rows = (await read(file)).split('\n').map((line) => line.trim().split(':'));
  const [, , id, group] = rows.find(([first]) => first === name) ?? [];
  if (id !== undefined && /^\d+$/.test(id)) return [Number(id), Number(group) || 0];
  throw new BuildError(`the image has no ${what} ${quoted(name)} in ${file}`, {
    hint: 'add it in an earlier step, or give its number',
  });
}
