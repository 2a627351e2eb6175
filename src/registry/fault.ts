import { RegistryError } from '../errors/errors.js';

export type FaultKind =
  | 'absent'
  | 'refused'
  | 'untrusted'
  | 'unreachable'
  | 'transient'
  | 'damaged'
  | 'blocked'
  | 'unsupported'
  | 'other';

interface FaultDetails {
  readonly status?: number | undefined;
  readonly hint?: string | undefined;
  /** How long the registry asked to be left alone. */
  readonly retryAfterMs?: number | undefined;
  /** Whether it is not the fault of the repository that was pushed to, but of a blob's source. */
  readonly isAtSource?: boolean | undefined;
  /** What failed, such as `push NAME`. */
  readonly doing?: string | undefined;
}

/** What went wrong with a registry, as told by a status, an error's code or a digest. */
export class RegistryFault extends RegistryError {
  /** The HTTP status, if there was a reply. */
  readonly status: number | undefined;

  constructor(
    readonly kind: FaultKind,
    readonly reason: string,
    readonly details: FaultDetails = {},
  ) {
    super(details.doing ? `cannot ${details.doing}: ${reason}` : reason, details.hint);
    this.status = details.status;
  }

  /** The same fault, saying what failed unless it already does. */
  during(doing: string): RegistryFault {
    if (this.details.doing) return this;
    return new RegistryFault(this.kind, this.reason, { ...this.details, doing });
  }
}

export function isFault(error: unknown, ...kinds: FaultKind[]): error is RegistryFault {
  return error instanceof RegistryFault && kinds.includes(error.kind);
}
