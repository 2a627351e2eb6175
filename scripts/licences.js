// The bundles hold other people's code, whose licences ask that their text goes with it.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';

/** The text of THIRD-PARTY-LICENSES.txt, for the packages that `files` belong to. */
export function licencesOf(files) {
  const folders = files.flatMap(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  );
  const notices = new Set([...new Set(folders)].map(noticeOf));
  const heading = "zpipe's bundles and types hold code of these packages.\n";
  return [heading, ...[...notices].sort()].join(`\n${'='.repeat(80)}\n`);
}

function noticeOf(folder) {
  const read = (name) => readFileSync(path.join(folder, name), 'utf8').trim();
  const { name, version, license, author } = JSON.parse(read('package.json'));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map(read);
  if (texts.length === 0 && !license) throw new Error(`${name} is bundled, and names no licence`);
  const byline = `By ${author?.name ?? author ?? 'its authors'}. The package has no licence file.`;
  return `${name} ${version} (${license ?? 'see below'})\n\n${texts.join('\n\n') || byline}\n`;
}
