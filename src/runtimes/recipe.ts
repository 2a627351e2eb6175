// A runtime's name and a project, to the Dockerfile model.
import { readdirSync } from 'node:fs';
import type { Dockerfile } from '../dockerfile/model.js';
import { inputError } from '../errors/errors.js';
import { type Span, shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { isDirectory, missingFileHint } from '../source/file.js';
import { withMetadata } from '../zimage/convert.js';
import type { ZImage } from '../zimage/parse.js';
import { runtimeHint } from '../zimage/runtime-names.js';
import { alwaysIgnored, builtInRuntime } from './catalog.js';
import { unmetWish } from './detect.js';
import type { Inquiry } from './inquiry.js';
import { Project } from './project.js';
import { findTemplate, renderTemplate } from './template.js';

export interface RecipeRequest {
  readonly runtime: string;
  /** Undefined where the context may not be read. The template is then filled in for an empty one. */
  readonly project: Project | undefined;
  readonly main: string | undefined;
  /** The user's folder of templates. */
  readonly templates: string | undefined;
  readonly image: ZImage | undefined;
  /** The IDs of the image's secrets. */
  readonly secrets?: readonly string[];
  /** Where the runtime was asked for. */
  readonly span: Span;
}

export interface TemplateRecipe {
  readonly dockerfile: Dockerfile;
  /** Ignore patterns that come before those of the context's own ignore file. */
  readonly ignore: readonly string[];
}

/** The names of the templates in a user's folder. */
export function templatesIn(folder: string, namedAt?: Span): string[] {
  if (!isDirectory(folder)) {
    const message = `the templates ${quoted(shortPath(folder))} are not a folder`;
    throw inputError(message, namedAt, missingFileHint(folder));
  }
  return readdirSync(folder)
    .flatMap((file) => /^(\w[\w.-]*)\.Dockerfile$/.exec(file)?.[1] ?? [])
    .sort();
}

export function runtimeRecipe(
  request: RecipeRequest,
  problems: Problems,
): TemplateRecipe | undefined {
  const { runtime: name, templates, image, span } = request;
  const own = templates === undefined ? [] : templatesIn(templates, span);
  const runtime = builtInRuntime(name);
  const names = runtime ? [name, runtime.template] : own.filter((known) => known === name);
  const file = findTemplate(names, templates);
  if (!file) {
    const hint = runtimeHint(name, own);
    throw inputError(`unknown runtime ${quoted(name)}`, span, hint ?? 'see `zpipe runtimes`');
  }
  const inquiry = inquiryFor(request, problems, runtime?.port);
  const wish = unmetWish(inquiry.project, name);
  if (wish) {
    const message = `${wish.file} asks for version ${quoted(wish.range)}, and the runtime is ${name}`;
    problems.warn(message, span, 'set "runtime", or the build arguments BUILD_IMAGE and RUN_IMAGE');
  }
  const before = problems.errorCount;
  const { port, main } = inquiry;
  const expose = image?.fields.expose ? undefined : port;
  const facts = { port, expose, main, ...runtime?.facts(inquiry) };
  if (problems.errorCount > before) return undefined;
  const dockerfile = renderTemplate(file, facts, span, problems, templates);
  return (
    dockerfile && {
      dockerfile: image ? underMetadata(dockerfile, image, problems) : dockerfile,
      ignore: [...alwaysIgnored, ...(runtime?.ignore?.(inquiry.project) ?? [])],
    }
  );
}

export function inquiryFor(
  request: RecipeRequest,
  problems: Problems,
  usualPort = '8080',
): Inquiry {
  const { project, main, image, span } = request;
  const { cmd, entrypoint, expose = [] } = image?.fields ?? {};
  const [port = usualPort] = expose.flatMap((entry) => /^(\d+)(\/tcp)?$/i.exec(entry)?.[1] ?? []);
  return {
    project: project ?? new Project('/', () => true),
    main,
    needsCommand: cmd === undefined && entrypoint === undefined,
    port,
    secrets: request.secrets ?? [],
    warn: (message, hint) => problems.warn(message, span, hint),
    refuse: (message, hint) => project && problems.error(message, span, hint),
  };
}

/** A ZImagefile's metadata on top, with its `args` first, where the template's can use them. */
export function underMetadata(template: Dockerfile, image: ZImage, problems: Problems): Dockerfile {
  const merged = withMetadata(template, image, problems);
  const given = merged.args.filter((arg) => !template.args.includes(arg));
  const defaults = given.flatMap(({ pairs }) => pairs.filter(({ value }) => value !== undefined));
  const kept = template.args.filter(
    ({ pairs }) => !pairs.every((pair) => defaults.some(({ name }) => name === pair.name)),
  );
  return { ...merged, args: [...given, ...kept] };
}
