import { execFile } from 'node:child_process';
import * as z from 'zod';
import { parseJson } from '../oci/manifest.js';
import { findProgram } from '../process/programs.js';

export type Credential =
  { readonly username: string; readonly password: string } | { readonly identityToken: string };

/** A credential, or why there may be one that could not be had, or neither. */
export interface Answer {
  readonly credential?: Credential;
  readonly problem?: string;
}

const answerSchema = z.object({ Username: z.string().default(''), Secret: z.string() });

/** Long enough for someone to unlock a keychain. */
const timeout = 120_000;

/** Asks `docker-credential-NAME`. What it prints may be secret, and goes into no message. */
export async function askHelper(
  name: string,
  server: string,
  { env, signal }: { env: NodeJS.ProcessEnv; signal: AbortSignal },
): Promise<Answer> {
  const helper = `docker-credential-${name}`;
  const program = /^[\w.-]+$/.test(name) ? findHelper(helper, env) : undefined;
  if (!program) return { problem: `${helper} is not installed` };
  // Windows starts a batch file only through its shell.
  const shell = process.platform === 'win32' && /\.(cmd|bat)$/.test(program);
  const { failed, stdout } = await new Promise<{ failed: boolean; stdout: string }>((resolve) => {
    const options = { env, signal, shell, timeout, windowsHide: true };
    const child = execFile(shell ? `"${program}"` : program, ['get'], options, (error, stdout) =>
      resolve({ failed: error !== null, stdout }),
    );
    // A helper may exit without reading.
    child.stdin?.on('error', () => {}).end(server);
  });
  if (failed && stdout.includes('credentials not found')) return {};
  const answer = failed ? undefined : parseJson(answerSchema, stdout);
  if (!answer) return { problem: `\`echo ${server} | ${helper} get\` fails` };
  const { Username: username, Secret: password } = answer;
  if (!password) return {};
  return {
    credential: username === '<token>' ? { identityToken: password } : { username, password },
  };
}

function findHelper(helper: string, env: NodeJS.ProcessEnv): string | undefined {
  const endings = process.platform === 'win32' ? ['.exe', '.cmd', '.bat', ''] : [''];
  const PATH = env.PATH ?? env.Path;
  return endings.map((ending) => findProgram(helper + ending, { PATH })).find(Boolean);
}
