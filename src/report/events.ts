import type { Diagnostic } from '../errors/diagnostic.js';
import type { Location } from '../errors/location.js';
import type { Transfer } from '../layers/transfers.js';
import type { ImageReport, Report } from './report.js';

/** An image of a run, before anything has happened to it. */
export interface PlannedImage {
  readonly name: string;
  readonly wave: number;
  readonly dependsOn: readonly string[];
  readonly platforms: readonly string[];
  readonly tags: readonly string[];
}

/** Whom an event is about. */
interface About {
  readonly image: string;
  readonly platform: string;
}

/** In order. A release passes over `attesting` and `signing` if no image asks for them. */
export type PublishingPhase = 'uploading' | 'attesting' | 'signing' | 'tagging';

/** An event without its time. */
export type Happening =
  | {
      readonly type: 'run-started';
      readonly images: readonly PlannedImage[];
      readonly jobs: number;
    }
  /** The first real work for this platform begins. An image that is simply cached never starts. */
  | (About & { readonly type: 'image-started'; readonly reason: string })
  | (About & {
      readonly type: 'step';
      /** Counts from 1. Steps that were reused are passed over. */
      readonly step: number;
      readonly steps: number;
      readonly instruction: string;
      readonly location: Location;
    })
  /** Something other than a step: `waiting` is for a stage that another image or run builds. */
  | (About & {
      readonly type: 'activity';
      readonly activity: 'waiting' | 'pulling' | 'testing' | 'writing';
      readonly detail: string;
    })
  /** The shared stage that it was `waiting` for has ended. */
  | (About & { readonly type: 'wait-ended' })
  /** Lines that a step or a test printed, without control characters and with secrets masked. */
  | (About & { readonly type: 'output'; readonly lines: readonly string[] })
  /** One buildah build or one test has ended, well or not. */
  | (About & {
      readonly type: 'work-finished';
      readonly label: string;
      readonly durationMs: number;
    })
  | (About & { readonly type: 'retry'; readonly attempt: number; readonly message: string })
  /** All of its platforms have ended. Nothing is published yet. */
  | { readonly type: 'image-finished'; readonly image: string; readonly result: ImageReport }
  /** A blob is on its way. Images share blobs, so this is about none of them. */
  | (Transfer & { readonly type: 'transfer' })
  | { readonly type: 'publishing'; readonly phase: PublishingPhase; readonly tags: number }
  | {
      readonly type: 'pushed';
      readonly image: string;
      readonly tag: string;
      readonly digest: string;
    }
  | { readonly type: 'warning'; readonly warning: Diagnostic }
  | { readonly type: 'run-finished'; readonly report: Report };

/** All that a run tells. Narrow it by its `type`; later releases may add types and fields. */
export type BuildEvent = Happening & {
  /** Since the run started. */
  readonly timeMs: number;
};
