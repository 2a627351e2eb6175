// One segment, as one `buildah build`.
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { buildFlags, runBuild } from '../buildah/build.js';
import { diskFullIn } from '../buildah/buildah.js';
import { describeInstruction } from '../dockerfile/print.js';
import { BuildError } from '../errors/errors.js';
import { locate, placeOf } from '../errors/location.js';
import type { Unit } from '../plan/model.js';
import type { Journal } from '../report/image-log.js';
import type { Session } from '../run/session.js';
import { Transcript } from '../run/transcript.js';
import { foldersFor } from '../run/writable.js';
import type { Attempt } from '../schedule/attempt.js';
import { shellCommand } from '../source/shell.js';
import { writing } from '../state/scratch.js';
import { heredocContext, isProgramFile } from '../upgrade/fingerprint/lower.js';
import type { Segment } from '../upgrade/fingerprint/model.js';
import { isolationFlags, missingEmulation } from './isolate.js';

/** On whose behalf a segment is built. */
export interface Job {
  readonly unit: Unit;
  readonly attempt: Attempt;
  readonly journal: Journal;
  /** A name for the image of one segment, which its build can give without another buildah. */
  readonly tag?: { readonly of: Segment; readonly name: string } | undefined;
}

/** Parallel builds can trip over each other in the store. Only that is tried again unasked. */
const storeRace = /layer not known/;
const storeRaceTries = 4;

const baseAnnotations = ['digest', 'name'].map((key) => `org.opencontainers.image.base.${key}`);

/** `ids` has the image for each fingerprint that the segment names. Gives the new image's ID. */
export async function buildLayer(
  session: Session,
  segment: Segment,
  ids: ReadonlyMap<string, string>,
  { unit, attempt, journal, tag }: Job,
): Promise<string> {
  const withIds = (text: string): string =>
    text.replace(/[0-9a-f]{64}/g, (name) => ids.get(name) ?? name);
  const runs = segment.steps.some(({ kind }) => kind === 'run');
  const isolation = runs ? await isolationFlags(session, unit.image, segment.settings.network) : [];
  return session.scratch.use(async (folder) => {
    const own = segment.readings.filter(({ context }) => context === '');
    const empty = path.join(folder, 'empty');
    const heredocs = path.join(folder, 'heredocs');
    writing(folder, () => {
      mkdirSync(empty);
      writeFileSync(path.join(folder, 'Containerfile'), withIds(segment.containerfile));
      writeFileSync(
        path.join(folder, 'ignore'),
        own.find(({ rules }) => rules.text)?.rules.text ?? '',
      );
      for (const [name, body] of segment.files) writeHeredoc(heredocs, name, body);
    });
    const folders = await foldersFor(segment, session.buildah, folder);
    const contexts = new Map([
      ...[...(segment.settings.contexts ?? [])].map(
        ([name, value]) => [name, withIds(value)] as const,
      ),
      ...[...folders].filter(([name]) => name !== ''),
      ...(segment.files.size > 0 ? [[heredocContext, heredocs] as const] : []),
    ]);
    // buildah would name the segment below as the image's base, and no registry has that.
    const hidesBase = segment.base?.kind === 'segment' || segment.settings.isRepeatable;
    const unnamed =
      hidesBase && segment.settings.format === 'oci'
        ? baseAnnotations.map((name) => [name, ''] as const)
        : [];
    const annotations = [...unnamed, ...(segment.settings.annotations ?? [])];
    const flags = [
      ...isolation,
      ...buildFlags({ ...segment.settings, contexts, annotations }, folder),
      ...(tag?.of === segment ? [`--tag=${tag.name}`] : []),
    ];
    // A segment that was found to read nothing is given nothing to read.
    const call = { folder, flags, context: folders.get('') ?? empty };
    journal.note(`# ${shellCommand(['buildah', 'build', ...flags.map(withoutValue)])}`);

    for (let tries = 1; ; tries++) {
      const transcript = new Transcript(segment.origins, journal);
      const options = {
        signal: attempt.signal,
        onLines: transcript.take,
        secrets: journal.secrets,
      };
      const outcome = await runBuild(session.buildah, call, options);
      if ('id' in outcome) return outcome.id;
      const said =
        transcript.complaint ||
        (transcript.tail.findLast((line) => line.startsWith('Error: ')) ?? '');
      if (tries < storeRaceTries && storeRace.test(reasonIn(said))) continue;
      throw failureOf(segment, transcript, said, outcome.status, journal);
    }
  });
}

/** A build argument may be a secret that nobody declared as one. */
function withoutValue(flag: string): string {
  return flag.replace(/^(--build-arg=[^=]+)=.*/s, '$1');
}

function writeHeredoc(folder: string, name: string, body: string): void {
  const file = path.join(folder, name);
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(file, body);
  chmodSync(file, isProgramFile(name) ? 0o755 : 0o644);
}

/** buildah's complaint, without its quotation of the instruction. */
function reasonIn(complaint: string): string {
  return complaint.replace(/^Error: (building at STEP ".*?": )?/, '');
}

function failureOf(
  segment: Segment,
  { current, tail }: Transcript,
  complaint: string,
  status: number,
  journal: Journal,
): Error {
  const at = current ?? segment.origins[0];
  const instruction = at && describeInstruction(at);
  const what = at ? `${instruction} (${placeOf(at.span)})` : 'the build';
  const ran = /exit status (\d+)$/.exec(complaint)?.[1];
  const reason = ran ? `exit ${ran}` : reasonIn(complaint) || `buildah ended with status ${status}`;
  const said = [...tail, complaint].join('\n');
  return (
    diskFullIn(said, `${what} failed: no space left on device`) ??
    missingEmulation(said, segment.settings.platform ?? '', what) ??
    new BuildError(reason, {
      ...{ instruction, location: at && locate(at.span), output: tail, log: journal.path },
      status: ran ? Number(ran) : undefined,
      hint:
        /no such file or directory|no items matching|filtered out/.test(reason) &&
        at?.keyword !== 'RUN'
          ? 'a source is relative to the context, and must not be in its ignore file'
          : undefined,
    })
  );
}
