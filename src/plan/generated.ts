// Recipes that zpipe writes itself: runtime templates, and WASM builds.
import type { ImageOptions } from '../config/options.js';
import type { Span } from '../errors/location.js';
import type { Problems } from '../errors/problems.js';
import type { TemplateRecipe } from '../runtimes/recipe.js';
import type { WasmRecipe } from '../runtimes/wasm/recipe.js';
import type { ZImage } from '../zimage/parse.js';

export type Generated = TemplateRecipe & Partial<WasmRecipe>;

export interface GenerateRequest {
  /** The image's name. */
  readonly name: string;
  /** A runtime's usual name, or `wasm`. */
  readonly runtime: string;
  readonly context: string;
  readonly options: ImageOptions;
  /** The ZImagefile whose metadata or `wasm` fields apply, if there is one. */
  readonly image: ZImage | undefined;
  /** Where the runtime was asked for. */
  readonly span: Span;
  /** False for `zpipe validate`, which reads no context. */
  readonly readsContext: boolean;
}

// The imports wait until here, so that a pipeline of Dockerfiles does not load them.
export async function generateRecipe(
  { options, readsContext, ...asked }: GenerateRequest,
  problems: Problems,
): Promise<Generated | undefined> {
  const { openProject } = await import('../runtimes/project.js');
  const file = asked.image?.tree.span.file.path;
  const project = readsContext ? openProject(asked.context, file) : undefined;
  const secrets = options.secrets.map(({ id }) => id);
  const request = { ...asked, project, main: options.main, templates: options.templates, secrets };
  if (asked.runtime === 'wasm') {
    const { wasmRecipe } = await import('../runtimes/wasm/recipe.js');
    const recipe = wasmRecipe(request, problems);
    for (const [key, value] of Object.entries(options)) {
      const isGiven = Array.isArray(value) ? value.length > 0 : value;
      if (!isGiven || !recipe || !(key in recipe.options)) continue;
      const reason = key === 'tags' ? 'with "oci: false"' : 'on WASM';
      problems.warn(`"${key}" has no effect ${reason}`, asked.span);
    }
    return recipe;
  }
  const { runtimeRecipe } = await import('../runtimes/recipe.js');
  return runtimeRecipe(request, problems);
}

/** The runtime of a folder that has no build file. */
export async function detectRuntime(context: string): Promise<string | undefined> {
  const { openProject } = await import('../runtimes/project.js');
  const { runtimeOfProject } = await import('../runtimes/detect.js');
  return runtimeOfProject(openProject(context));
}
