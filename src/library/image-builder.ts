import path from 'node:path';
import { CancelledError } from '../errors/errors.js';
import { singleImage } from '../pipeline/open.js';
import { planOf } from '../planning/planning.js';
import type { CheckedName } from './option-names.js';
import { errorFor, type RunControls, runFor } from './running.js';

export interface BuiltImage {
  /** The image's ID, or with several platforms the manifest list's. */
  readonly id: string;
  readonly tags: readonly string[];
  /** Whether nothing had to be built. */
  readonly cached: boolean;
  readonly durationMs: number;
}

/** The options that have a method of their own. */
const methods = new Map([
  ['file', 'file'],
  ['runtime', 'runtime'],
  ['target', 'target'],
  ['tags+', 'tag'],
  ['build_args+', 'buildArg'],
]);

/** Builds one image, with the same fingerprints and cache as a pipeline. */
export class ImageBuilder {
  readonly #context: string;
  readonly #options = new Map<string, unknown>();
  readonly #tags: string[] = [];
  readonly #args = new Map<string, string>();
  #env = process.env;

  /** With neither `file` nor `runtime`, the context's own build file is used, or its runtime detected. */
  constructor(context = '.') {
    this.#context = path.resolve(context);
  }

  /** A Dockerfile or a ZImagefile, relative to the context. */
  file(file: string): this {
    return this.option('file', path.resolve(this.#context, file));
  }

  runtime(name: string): this {
    return this.option('runtime', name);
  }

  target(stage: string): this {
    return this.option('target', stage);
  }

  /** Adds tags. */
  tag(...tags: string[]): this {
    this.#tags.push(...tags);
    return this;
  }

  buildArg(name: string, value: string): this {
    this.#args.set(name, value);
    return this;
  }

  /** Sets any option by its name, such as `platforms` or `labels`. It is checked by `build`. */
  option<Name extends string>(name: CheckedName<Name>, value: unknown): this {
    this.#options.set(name, value);
    return this;
  }

  /** The environment for zpipe and buildah, in place of the process's. */
  environment(env: NodeJS.ProcessEnv): this {
    this.#env = env;
    return this;
  }

  /** Throws one of zpipe's typed errors unless the image is built. */
  async build(controls: RunControls = {}): Promise<BuiltImage> {
    const own = { 'tags+': this.#tags, 'build_args+': Object.fromEntries(this.#args) };
    const options = { ...Object.fromEntries(this.#options), ...own };
    const callOf = (name: string): string => `ImageBuilder.${methods.get(name) ?? 'option'}()`;
    const plan = await planOf(singleImage(this.#context), { options, callOf, env: this.#env });
    const report = await runFor(plan, controls, this.#env);
    const failure = [report, ...Object.values(report.images)].find(({ error }) => error)?.error;
    if (failure) throw errorFor(failure);
    const result = report.images[plan.pipeline.images[0]?.name ?? ''];
    if (!report.ok || !result) throw new CancelledError();
    const { id, tags, status, durationMs } = result;
    return { id, tags, cached: status === 'cached', durationMs };
  }
}
