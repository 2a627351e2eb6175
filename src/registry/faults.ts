// buildah tells what went wrong with a pull or a push only in words.
import { setTimeout as sleep } from 'node:timers/promises';
import { CancelledError, RegistryError } from '../errors/errors.js';
import { complaintIn } from '../process/complaint.js';
import type { Outcome } from '../process/execute.js';
import { hostOf } from './access.js';

export type Fault = 'transient' | 'unreachable' | 'refused' | 'untrusted' | 'absent' | 'other';

const faults: [Fault, RegExp][] = [
  [
    'transient',
    /(status|statuscode|status code|code|registry):? ?(5\d\d|429)\b|too ?many ?requests/i,
  ],
  ['transient', /service unavailable|bad gateway|gateway time-?out|internal server error/i],
  [
    'refused',
    /unauthori[sz]ed|denied|authentication required|forbidden|\b40[13] |username\/password/i,
  ],
  ['untrusted', /x509:|certificate|HTTP response to HTTPS client/i],
  ['absent', /manifest unknown|name unknown|not known to registry|not found|statuscode: 404/i],
  ['unreachable', /connection refused|no such host|no route to host|network is unreachable/i],
  [
    'transient',
    /\bEOF\b|connection reset|broken pipe|time(d )?out|closed (network |idle )?connection|blob upload (unknown|invalid)/i,
  ],
];

export function faultIn(stderr: string): Fault {
  const complaint = stderr.slice(Math.max(0, stderr.search(/^Error: |level=fatal/m)));
  // An image may be called certificate-manager, so names and addresses are left out.
  const words = complaint.replace(/\S*\/\S*/g, (word) =>
    word.startsWith('username/') ? word : '',
  );
  return faults.find(([, pattern]) => pattern.test(words))?.[0] ?? 'other';
}

export function adviceFor(fault: Fault, host: string): string | undefined {
  if (fault === 'refused')
    return `log in with \`buildah login ${host}\`, and check your rights there`;
  if (fault === 'untrusted')
    return `set "cert_dir" or "tls_verify" under "registries", for ${host}`;
  return fault === 'transient' || fault === 'unreachable' ? 'run again once it is back' : undefined;
}

/** A busy registry is worth waiting for. One that is not there gets a shorter chance. */
const pausesMs: Partial<Record<Fault, number[]>> = {
  transient: [250, 500, 1000, 2000, 4000],
  unreachable: [250, 750],
};

/** Runs a command again, with growing pauses, while it fails in a way that may pass. */
export async function withRetries(
  run: () => Promise<Outcome>,
  signal: AbortSignal | undefined,
): Promise<Outcome> {
  for (let tries = 0; ; tries++) {
    const outcome = await run();
    const pause = outcome.status === 0 ? undefined : pausesMs[faultIn(outcome.stderr)]?.[tries];
    if (pause === undefined) return outcome;
    // Jitter keeps parallel uploads from all coming back at the same moment.
    await sleep(pause * (0.75 + Math.random() / 2), undefined, { signal }).catch(() => {
      throw new CancelledError();
    });
  }
}

/** What a command printed. Its failure is thrown, as "cannot `doing`", with advice. */
export function checked({ status, stdout, stderr }: Outcome, doing: string, name: string): string {
  if (status === 0) return stdout;
  const advice = adviceFor(faultIn(stderr), hostOf(name));
  throw new RegistryError(`cannot ${doing}: ${complaintIn(stderr)}`, advice);
}
