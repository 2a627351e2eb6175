import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { runBuild } from '../buildah/build.js';
import type { Results } from '../cache/cache.js';
import { escapeDollars, execForm, templateValue } from '../dockerfile/quote.js';
import { BuildError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { complaintIn } from '../process/complaint.js';
import type { Pinned } from '../upgrade/fingerprint/model.js';
import type { Session } from './session.js';

/** Gives `work` a folder with the files that are at `source` in an image. */
export async function withFilesOf<T>(
  session: Session,
  results: Results,
  image: Pinned,
  source: string,
  work: (files: string) => Promise<T> | T,
): Promise<T> {
  await image.fetch();
  return session.scratch.use(async (folder) => {
    const files = path.join(folder, 'files');
    const empty = path.join(folder, 'empty');
    for (const one of [files, empty]) mkdirSync(one);
    const paths = execForm([templateValue(escapeDollars(source)), '/']);
    writeFileSync(
      path.join(folder, 'Containerfile'),
      `FROM scratch\nCOPY --from=${image.id} ${paths}\n`,
    );
    writeFileSync(path.join(folder, 'ignore'), '');
    let said = '';
    const onLines = (lines: string[]): void => {
      said = lines.join('\n');
    };
    // A relative `dest`, as buildah would split a path at its commas.
    const call = {
      folder,
      context: empty,
      flags: ['--quiet', '--timestamp=0', '--output=type=local,dest=files'],
    };
    const outcome = await runBuild(session.buildah, call, {
      signal: session.signal,
      cwd: folder,
      onLines,
    });
    if (!('id' in outcome))
      throw new BuildError(`cannot take ${quoted(source)} out of the image: ${complaintIn(said)}`);
    // buildah commits an image as well. The fixed timestamp makes it the same one on every run.
    results.noteSpare({ id: outcome.id });
    return work(files);
  });
}
