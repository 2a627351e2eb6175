import { randomUUID } from 'node:crypto';
import { Buildah } from '../buildah/buildah.js';
import { Isolations } from '../buildah/isolation.js';
import { Store } from '../buildah/store.js';
import { diagnostic } from '../errors/diagnostic.js';
import type { Span } from '../errors/location.js';
import { Contexts } from '../files/contexts.js';
import type { Plan } from '../plan/model.js';
import { Skopeo } from '../registry/skopeo.js';
import type { Happening } from '../report/events.js';
import { Scratch } from '../state/scratch.js';
import { State } from '../state/state.js';

/** What the parts of one run share. */
export class Session {
  readonly state: State;
  readonly buildah: Buildah;
  readonly store: Store;
  readonly isolations: Isolations;
  readonly skopeo: Skopeo;
  readonly contexts: Contexts;
  readonly scratch: Scratch;
  /** Whether this is one of several jobs that share a ZPIPE_RUN_ID, and so one release. */
  readonly isShared: boolean;
  /** What `no_cache` or a URL forced to be built is still reused under the same ID. */
  readonly runId: string;
  readonly #warned = new Set<string>();

  constructor(
    readonly plan: Plan,
    readonly env: NodeJS.ProcessEnv,
    readonly signal: AbortSignal,
    readonly emit: (happening: Happening) => void,
  ) {
    this.state = new State(env);
    this.buildah = new Buildah(this.state, env);
    this.store = new Store(this.buildah);
    this.isolations = new Isolations(this.buildah);
    this.skopeo = new Skopeo(plan.registries, env, signal);
    this.contexts = new Contexts(this.state, signal);
    this.scratch = new Scratch(this.state);
    this.isShared = Boolean(env.ZPIPE_RUN_ID);
    this.runId = env.ZPIPE_RUN_ID || randomUUID();
  }

  /** Each message is told once. */
  warn(message: string, hint?: string, span?: Span): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.emit({ type: 'warning', warning: diagnostic('warning', message, span, hint) });
  }

  close(): void {
    this.contexts.save();
    this.scratch.remove();
  }
}
