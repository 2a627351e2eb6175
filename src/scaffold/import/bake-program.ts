// Asking `docker buildx bake --print` what a bake file means. It needs no daemon.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import * as z from 'zod';
import { inputError } from '../../errors/errors.js';
import { shortPath } from '../../errors/location.js';
import { oneLine, quoted } from '../../errors/printable.js';
import { execute } from '../../process/execute.js';
import { findProgram } from '../../process/programs.js';

export const printHint = 'where Docker is, run: docker buildx bake --print | zpipe import -';

const printed = z.object({
  group: z.record(z.string(), z.object({ targets: z.array(z.string()).nullish() })).default({}),
  target: z.record(z.string(), z.record(z.string(), z.unknown())).default({}),
});
export type Printed = z.infer<typeof printed>;

const probe = 'zpipe-variables';

/** Bake files, which are read in the folder of the first. */
export class Bake {
  constructor(
    private readonly files: readonly [string, ...string[]],
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** These targets and groups, with these variables set. */
  print(names: readonly string[], variables: Record<string, string> = {}): Promise<Printed> {
    return this.#run(this.files, names, variables);
  }

  /** The values of the file's variables, as JSON, with `given` set. */
  async valuesOf(
    names: readonly string[],
    given: Record<string, string> = {},
  ): Promise<Record<string, string>> {
    const folder = mkdtempSync(path.join(tmpdir(), 'zpipe-bake-'));
    try {
      const file = path.join(folder, 'variables.hcl');
      const args = names.map((name) => `"${name}" = jsonencode(${name})`);
      writeFileSync(file, `target "${probe}" {\nargs = {\n${args.join('\n')}\n}\n}\n`);
      const { target } = await this.#run([...this.files, file], [probe], given);
      return z.record(z.string(), z.string()).catch({}).parse(target[probe]?.args);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  }

  async #run(
    files: readonly string[],
    names: readonly string[],
    variables: Record<string, string>,
  ): Promise<Printed> {
    const [first] = this.files;
    const name = quoted(shortPath(first));
    const docker = findProgram('docker', this.env);
    if (!docker) {
      const message = `reading ${name} needs docker buildx, which is not installed`;
      throw inputError(message, undefined, printHint);
    }
    const flags = ['--print', '--progress=quiet', ...files.map((file) => `--file=${file}`)];
    const { status, stdout, stderr } = await execute(
      docker,
      ['buildx', 'bake', ...flags, '--', ...names],
      { cwd: path.dirname(first), env: { ...this.env, ...variables } },
    );
    const result = status === 0 ? printed.safeParse(jsonIn(stdout)).data : undefined;
    if (result) return result;
    const lines = stderr.trim().split('\n');
    const reason = lines.find((line) => /^error/i.test(line)) ?? lines[0];
    throw inputError(
      `docker buildx bake cannot read ${name}: ${oneLine(reason || 'it printed no targets', 400)}`,
      undefined,
      'if it needs other files or variables, give it those and run: docker buildx bake --print | zpipe import -',
    );
  }
}

function jsonIn(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
