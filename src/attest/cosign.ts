import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import pLimit from 'p-limit';
import * as z from 'zod';
import type { Signing } from '../config/signing.js';
import { RegistryError } from '../errors/errors.js';
import { oneLine } from '../errors/printable.js';
import { parseJson } from '../oci/manifest.js';
import { execute } from '../process/execute.js';
import type { RegistryClient } from '../registry/client.js';
import { type Scratch, writing } from '../state/scratch.js';
import { type Document, predicateTypes } from './document.js';
import type { Form } from './signatures.js';

export interface CosignSetting {
  readonly client: RegistryClient;
  readonly scratch: Scratch;
  readonly env: NodeJS.ProcessEnv;
  readonly signal: AbortSignal;
}

/** Where and how signatures are written. */
export interface Terms {
  readonly repository: string;
  readonly signing: Signing;
  readonly form: Form;
}

/** Earlier releases write no bundles for images. */
export const oldestCosign = 3;

/** The version of the installed cosign, if that is too old. A build without a version passes. */
export async function outdatedCosign(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  const { stdout } = await execute('cosign', ['version', '--json'], { env });
  const version = parseJson(z.object({ gitVersion: z.string() }), stdout)?.gitVersion;
  const [, major] = version?.match(/^v?([1-9]\d*)\./) ?? [];
  return Number(major) < oldestCosign ? version : undefined;
}

/** Runs cosign, with the access to each registry that zpipe itself has. */
export class Cosign {
  /** Each call spends about half a second of a processor on unlocking its key. */
  readonly #inParallel = pLimit(Math.max(2, availableParallelism()));

  constructor(private readonly setting: CosignSetting) {}

  /** Unlocks a key, and gives its public half in PEM. */
  async publicKey(key: string): Promise<{ pem: string } | { fault: string }> {
    const { env, signal } = this.setting;
    const args = ['public-key', `--key=${key}`];
    const { status, stdout, stderr } = await execute('cosign', args, { env, signal });
    return status === 0 ? { pem: stdout } : { fault: complaintOf(stderr, status) };
  }

  sign(digests: readonly string[], terms: Terms): Promise<void> {
    const names = digests.map((digest) => `${terms.repository}@${digest}`);
    return this.#run('sign', terms, () => names);
  }

  attest(digest: string, { type, predicate }: Document, terms: Terms): Promise<void> {
    return this.#run('attest', terms, (folder) => {
      const file = path.join(folder, 'predicate.json');
      writing(file, () => writeFileSync(file, predicate));
      // Given a type by its URI, cosign signs the predicate as it is, and drops no field.
      const name = `${terms.repository}@${digest}`;
      return [`--type=${predicateTypes[type]}`, `--predicate=${file}`, name];
    });
  }

  #run(
    verb: 'sign' | 'attest',
    terms: Terms,
    argsIn: (folder: string) => readonly string[],
  ): Promise<void> {
    const { client, scratch, signal } = this.setting;
    const run = async (folder: string): Promise<void> => {
      const access = await client.handOver(terms.repository, folder);
      const args = [
        verb,
        ...signingFlags(terms),
        ...(access.mayBeInsecure ? ['--allow-insecure-registry', '--allow-http-registry'] : []),
        ...(access.authorities ? [`--registry-cacert=${access.authorities}`] : []),
        ...(access.client ? [`--registry-client-cert=${access.client.cert}`] : []),
        ...(access.client ? [`--registry-client-key=${access.client.key}`] : []),
        ...argsIn(folder),
      ];
      // Signatures go beside the image, where the next release looks for them.
      const { COSIGN_REPOSITORY: _, ...inherited } = this.setting.env;
      const env = { ...inherited, DOCKER_CONFIG: folder };
      const { status, stderr } = await execute('cosign', args, { env, signal });
      if (status === 0) return;
      throw new RegistryError(
        `cannot sign ${terms.repository}: ${complaintOf(stderr, status)}`,
        'run it again once that is mended; nothing is built, uploaded or signed twice',
      );
    };
    return this.#inParallel(() => scratch.use(run));
  }
}

/** The signing config is fetched from Sigstore, and works only for bundles that go into the log. */
function signingFlags({ signing: { key, log }, form }: Terms): string[] {
  return [
    '--yes',
    `--new-bundle-format=${form === 'bundle'}`,
    ...(key === undefined ? [] : [`--key=${key}`]),
    ...(log && form === 'bundle' ? [] : ['--use-signing-config=false']),
    ...(log ? [] : ['--tlog-upload=false']),
  ];
}

function complaintOf(stderr: string, status: number): string {
  const [, said = stderr.trim()] =
    /^Error: (.*?)\n?(?:^error during |$(?!\n))/ms.exec(stderr) ?? [];
  return oneLine(said.replace(/^signing (\[.*?\]|\S+): /, ''), 600) || `exit ${status}`;
}
