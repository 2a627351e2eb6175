// What a Dockerfile asks for that no build of zpipe's can do.
import { parseChmod } from '../../dockerfile/chmod.js';
import { applyMetadata } from '../../dockerfile/metadata.js';
import { type Dockerfile, flagOf, type Instruction } from '../../dockerfile/model.js';
import { typedMountsOf } from '../../dockerfile/mounts.js';
import { narrow } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import type { Problems } from '../../errors/problems.js';

/** Docker's own frontend, from Docker Hub or a mirror of it. */
const usualFrontend = /(^|\/)docker\/dockerfile(-upstream)?([:@]|$)/;

export function checkFrontend({ directives, stages }: Dockerfile, problems: Problems): void {
  const { syntax } = directives;
  const file = stages[0]?.from.span.file;
  if (!syntax || !file || usualFrontend.test(syntax)) return;
  problems.warn(
    `zpipe cannot run the frontend ${quoted(syntax)}, and reads this file as a plain Dockerfile`,
    narrow({ file, start: 0, end: file.text.length }, syntax),
    'remove the line if the file needs nothing of that frontend',
  );
}

export function checkPrivileges({ keyword, flags, span }: Instruction, problems: Problems): void {
  for (const { name, value } of keyword === 'RUN' ? flags : []) {
    const isDenied = name === 'device' || (name === 'security' && value !== 'sandbox');
    if (!isDenied) continue;
    const lack = name === 'device' ? 'a step gets no devices' : 'every step runs in a sandbox';
    const hint = 'do this outside the build, and COPY the result';
    problems.error(`RUN --${name} cannot be built: ${lack}`, narrow(span, `--${name}`), hint);
  }
}

/** Throws for a bad mount, mode, signal or duration, which a build would meet only midway. */
export function checkValues(instruction: Instruction, expand: (word: string) => string): void {
  typedMountsOf(instruction, expand);
  const mode = expand(flagOf(instruction, 'chmod') ?? '');
  if (mode !== '') parseChmod(mode, instruction.span);
  if (['HEALTHCHECK', 'STOPSIGNAL', 'VOLUME'].includes(instruction.keyword)) {
    applyMetadata({ config: {}, hasOwnCmd: false }, instruction, expand);
  }
}
