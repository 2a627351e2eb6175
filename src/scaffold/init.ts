import path from 'node:path';
import type { Diagnostic } from '../errors/diagnostic.js';
import { inputError } from '../errors/errors.js';
import { shortPath } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { pipelineNames } from '../pipeline/open.js';
import { findBuildFile } from '../plan/build-file.js';
import { openProject } from '../runtimes/project.js';
import { startWords, unknownStart } from '../runtimes/start.js';
import { firstFile, isDirectory, isFile, missingFileHint } from '../source/file.js';
import { canonicalRuntime, runtimeAliases, runtimeHint } from '../zimage/runtime-names.js';
import { wasmLanguages } from '../zimage/schema.js';
import { findBuildFiles } from './build-files.js';
import { findDeclared } from './declared.js';
import { zimageText } from './documents.js';
import { type Ask, pipelineOf } from './entries.js';
import { type Extra, extrasAmong } from './extras.js';
import { checkAbsent, type NewFile } from './files.js';
import type { Finding } from './finding.js';
import { ignoreFiles } from './ignore-files.js';
import type { Link } from './links.js';
import { named, namesFor } from './names.js';
import { Preview } from './preview.js';
import { type Folder, foldersOf } from './repository.js';
import { findServices, servicesIn } from './services.js';
import { isEmpty, starterFiles } from './starters.js';

export interface InitOptions {
  readonly runtime?: string | undefined;
  /** The language of a new WASM project. */
  readonly language?: string | undefined;
  readonly force?: boolean | undefined;
  /** Also takes variants and examples. */
  readonly all?: boolean | undefined;
  /** Without it, every default is taken. */
  readonly ask?: Ask | undefined;
  /** The environment, in place of the process's. */
  readonly env?: NodeJS.ProcessEnv | undefined;
}

/** What `init` would write, and what it found. */
export interface Proposal {
  readonly files: readonly NewFile[];
  readonly images: ReadonlyMap<string, Finding>;
  readonly links: readonly Link[];
  /** What would not build. */
  readonly leftOut: readonly Finding[];
  readonly extras: readonly Extra[];
  readonly warnings: readonly Diagnostic[];
}

export async function proposeInit(target: string, options: InitOptions): Promise<Proposal> {
  const root = path.resolve(target);
  const { ask = async () => '' } = options;
  if (isFile(root)) throw inputError(`${quoted(shortPath(root))} is not a folder`);
  if (!options.force) checkAbsent([firstFile(root, pipelineNames) ?? []].flat());
  const isNew = isEmpty(root);
  const choices = Object.keys(runtimeAliases).join(', ');
  const asked =
    options.runtime ?? (isNew ? await ask(`Runtime of the new service (${choices}):`) : '');
  const runtime = asked === '' ? undefined : knownRuntime(asked);
  const language = languageOf(options, isNew && runtime === 'wasm');
  if (!runtime && !isDirectory(root)) {
    throw inputError(`${quoted(shortPath(root))} does not exist`, undefined, missingFileHint(root));
  }

  const folders = foldersOf(root);
  const files = isNew && runtime ? starterFiles(root, runtime, language) : [];
  const preview = new Preview(root, options.env ?? process.env);
  const job = { destination: root, preview, problems: new Problems() };
  const found: Finding[] = [];
  if (!runtime) found.push(...withGuesses(root, folders, await findDeclared(job)));
  else if (isNew) found.push({ names: namesFor(root, root), context: root, runtime });
  else found.push(...servicesIn(root, openProject(root), runtime));
  const unwanted = options.all ? [] : extrasAmong(root, found, folders);
  const findings = found.filter((one) => !unwanted.some(({ finding }) => finding === one));
  const extras = unwanted.filter(({ finding }) => !finding.obstacle);

  for (const [index, finding] of findings.entries()) {
    const { context, obstacle } = finding;
    if (obstacle?.message !== unknownStart || findBuildFile(context)) continue;
    const place = quoted(shortPath(context));
    const command = await ask(`Command that starts ${place} (empty leaves it out):`);
    if (command === '') continue;
    const text = zimageText(context, { runtime: finding.runtime, cmd: startWords(command) });
    files.push({ path: path.join(context, 'ZImagefile'), text });
    findings[index] = { ...finding, obstacle: undefined };
  }
  const leftOut = findings.filter(({ obstacle }) => obstacle);
  const images = named(findings.filter(({ obstacle }) => !obstacle));
  if (images.size === 0) {
    return { files: [], images, links: [], leftOut, extras, warnings: job.problems.all };
  }
  const { text, links } = await pipelineOf(images, job, ask);
  files.unshift({ path: path.join(root, 'ZPipeline.yaml'), text });
  files.push(...ignoreFiles([...images.values()], folders));
  return { files, images, links, leftOut, extras, warnings: job.problems.all };
}

/** The declared images, then the build files and the projects that they do not cover. */
function withGuesses(
  root: string,
  folders: readonly Folder[],
  declared: readonly Finding[],
): Finding[] {
  const others = folders
    .flatMap((folder) => findBuildFiles(root, folder))
    .filter(({ file }) => !declared.some((image) => image.file === file));
  const built = [...declared, ...others];
  return [...built, ...findServices(root, folders, built)];
}

function knownRuntime(name: string): string {
  const runtime = canonicalRuntime(name);
  if (runtime) return runtime;
  throw inputError(`unknown runtime ${quoted(name)}`, undefined, runtimeHint(name));
}

function languageOf({ language }: InitOptions, isWanted: boolean): string {
  if (language === undefined) return 'rust';
  if (!isWanted) throw inputError('--language goes with --runtime wasm, in an empty folder');
  if (wasmLanguages.some((known) => known === language)) return language;
  throw inputError(
    `unknown language ${quoted(language)}`,
    undefined,
    suggest(language, wasmLanguages),
  );
}
