import type { Diagnostic } from '../errors/diagnostic.js';
import {
  BuildError,
  type FailureDetails,
  InputError,
  MachineError,
  messageOf,
  RegistryError,
  systemCode,
} from '../errors/errors.js';
import type { Change } from '../history/changes.js';

/** `blocked`: a dependency failed. `cancelled`: the run ended first. */
export type ImageStatus = 'built' | 'cached' | 'failed' | 'blocked' | 'cancelled';

/** Why an image, or the whole run, failed. */
export interface Failure extends FailureDetails {
  readonly kind: 'build' | 'registry' | 'input' | 'machine';
  readonly message: string;
  /** For the kind `input`: each problem, with its place. */
  readonly diagnostics?: readonly Diagnostic[];
  /** For a RUN or a test: the command that opens a shell there. It needs the build's flags too. */
  readonly debug?: string;
}

/** What became of an image on one platform. */
export interface PlatformReport {
  readonly id: string;
  readonly fingerprint: string;
  /** The digest of its manifest, if it was published. */
  readonly digest?: string;
  /** If it was published: the bytes of its compressed layers and its configuration. */
  readonly size?: number;
  /** If it was published: the bytes that were uploaded for it, and not found or mounted. */
  readonly bytesSent?: number;
}

/** A document that is attached to one platform's image in one repository. */
export interface AttestationReport {
  readonly type: 'provenance' | 'sbom';
  readonly platform: string;
  /** The image, as `REPOSITORY@DIGEST`. */
  readonly subject: string;
  /** The digest of the referrer that holds the document. */
  readonly digest: string;
  /** False if an earlier release had attached it. */
  readonly isNew: boolean;
}

/** A list or an image that is signed. */
export interface SignatureReport {
  /** As `REPOSITORY@DIGEST`. */
  readonly subject: string;
  /** `key sha256:HASH` of the public key, or for a keyless signature the identity, if it is known. */
  readonly signer: string;
  /** The documents that are signed as attestations of it. */
  readonly attestations: readonly AttestationReport['type'][];
  /** False if an earlier release had signed all of it. */
  readonly isNew: boolean;
}

export interface ImageReport {
  readonly status: ImageStatus;
  /** The image's ID, or with several platforms the manifest list's. Empty where there is none. */
  readonly id: string;
  readonly tags: readonly string[];
  readonly durationMs: number;
  /** The part of `durationMs` in which it waited for a stage that another image was building. */
  readonly waited?: { readonly image: string; readonly durationMs: number };
  /** The tags that were published, each with its digest. */
  readonly pushed: Readonly<Record<string, string>>;
  /** If it was published: the `size` of its largest platform. */
  readonly size?: number;
  /** If it was published: the `bytesSent` of all its platforms. */
  readonly bytesSent?: number;
  /** Its `max_size` in bytes. */
  readonly maxSize?: number;
  readonly attestations?: readonly AttestationReport[];
  readonly signatures?: readonly SignatureReport[];
  /** Why it was built, what blocked it, or why it is cached although a step ran. */
  readonly reason?: string;
  /** Up to 100 files that it takes from other stages or images, and that differ from last time. */
  readonly differences?: readonly Change[];
  readonly platforms: Readonly<Record<string, PlatformReport>>;
  readonly error?: Failure;
}

/** The outcome of a run, as `--report` writes it. */
export interface Report {
  readonly version: 1;
  readonly ok: boolean;
  readonly totalTimeMs: number;
  readonly images: Readonly<Record<string, ImageReport>>;
  /** The chain of built images that ended last, first image first. */
  readonly criticalPath: readonly string[];
  /** The bytes of all blobs that were uploaded, to the cache registry too. Absent if no run began. */
  readonly bytesSent?: number;
  /** The bytes of the layers and cache mounts that zpipe downloaded. buildah's pulls are not counted. */
  readonly bytesReceived?: number;
  /** A failure that is no single image's, such as one in publishing. */
  readonly error?: Failure;
}

export function failureFrom(error: unknown): Failure {
  const message = messageOf(error);
  if (error instanceof BuildError) return { kind: 'build', message, ...error.details };
  if (error instanceof RegistryError) return { kind: 'registry', message, hint: error.hint };
  if (error instanceof MachineError) return { kind: 'machine', message, hint: error.hint };
  if (error instanceof InputError) {
    const { diagnostics } = error;
    return { kind: 'input', message: diagnostics[0]?.message ?? message, diagnostics };
  }
  return { kind: systemCode(error) === undefined ? 'build' : 'machine', message };
}

/** The exit status for a report. What the machine lacks counts most, as nothing else will help. */
export function exitCodeOf(report: Report): number {
  const failures = [report, ...Object.values(report.images)].map(({ error }) => error?.kind);
  if (failures.includes('machine')) return 3;
  if (failures.includes('input')) return 2;
  return report.ok ? 0 : 1;
}
