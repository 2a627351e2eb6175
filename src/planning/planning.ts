import { type Override, pipelineOptions, readOverride } from '../config/overrides.js';
import { readSettings } from '../config/settings.js';
import { escapeDollars } from '../dockerfile/quote.js';
import type { Diagnostic } from '../errors/diagnostic.js';
import { InputError, inputError } from '../errors/errors.js';
import { spanOfText } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import { Problems } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { gitFacts } from '../git/facts.js';
import { readLock } from '../lock/file.js';
import type { Pipeline, Surroundings } from '../pipeline/model.js';
import { openPipeline } from '../pipeline/open.js';
import type { Plan } from '../plan/model.js';
import { makePlan } from '../plan/plan.js';
import { narrowTo, unitsMatching } from '../plan/select.js';
import { entriesOf, mapText, treeOf } from '../source/tree.js';

/** What the common flags say: which variables, options and images a pipeline is planned with. */
export interface PlanOptions {
  /** Variables, as `--set` gives them. */
  readonly vars?: Readonly<Record<string, string>> | undefined;
  /** Profiles to apply; a later one wins. */
  readonly profiles?: readonly string[] | undefined;
  /** Globs of the images to take, with their dependencies. Unset means all. */
  readonly only?: readonly string[] | undefined;
  /** A git ref: takes only what changed since the merge base with it, and the dependants of that. */
  readonly since?: string | undefined;
  /** Options for every image and for the run, by name, as plain data. No variable expands in them. */
  readonly options?: Readonly<Record<string, unknown>> | undefined;
  /** Options as `-o` takes them, `[IMAGE-GLOB:]OPTION=VALUE`. They win over `options`. */
  readonly overrides?: readonly string[] | undefined;
  /** The environment, in place of the process's. */
  readonly env?: NodeJS.ProcessEnv | undefined;
  /** Names or globs of the environment variables that scripts may read, as `--allow-env`. */
  readonly allowEnv?: readonly string[] | undefined;
  /** Folders that scripts may read beside their project, as `--allow-read`. */
  readonly allowRead?: readonly string[] | undefined;
  /** Takes each line that a script logs. Unset means stderr. */
  readonly onScriptLog?: ((line: string) => void) | undefined;
}

interface Given extends PlanOptions {
  /** The library's call that gave one of `options`, for an error to name. */
  readonly callOf?: (option: string) => string;
}

/** For programs without types, in which a misspelled `vars` would build another release. */
export function checkPlanOptions(given: PlanOptions): void {
  const lists = ['profiles', 'only', 'overrides', 'allowEnv', 'allowRead'];
  const known = [...lists, 'vars', 'since', 'options', 'env', 'onScriptLog'];
  for (const [name, value] of Object.entries(given)) {
    if (!known.includes(name))
      throw inputError(`unknown option ${quoted(name)}`, undefined, suggest(name, known));
    if (lists.includes(name) && value !== undefined && !Array.isArray(value))
      throw inputError(`${quoted(name)} must be a list`);
  }
}

/** Plans a pipeline, or whatever a path points at. Throws an InputError with all that is wrong. */
export async function planOf(
  target: string | Pipeline,
  given: Given = {},
  readsContext = true,
): Promise<Plan> {
  const problems = new Problems();
  const env = given.env ?? process.env;
  const surroundings: Surroundings = {
    vars: given.vars ?? {},
    profiles: given.profiles ?? [],
    env,
    git: (directory) => gitFacts(directory, env),
    allowEnv: given.allowEnv,
    allowRead: given.allowRead,
    log: given.onScriptLog,
  };
  const overrides = [
    ...Object.entries(given.options ?? {}).map((option) => fromData(option, given, problems)),
    ...(given.overrides ?? []).map((written) => readOverride(written, process.cwd(), problems)),
  ];
  const pipeline =
    typeof target === 'string' ? await openPipeline(target, surroundings, problems) : target;
  if (!pipeline) throw new InputError(problems.all);
  const lock = await readLock(pipeline).catch((error: unknown) => void problems.absorb(error));
  const request = { surroundings, overrides, readsContext };
  const plan = { ...(await makePlan(pipeline, request, problems)), lock };
  const { only = [], since } = given;
  if (since === undefined && only.length === 0) return plan;
  const named = only.length > 0 ? unitsMatching(plan, only) : plan.units;
  if (since === undefined) return narrowTo(plan, named);
  const { unitsChangedSince } = await import('./since.js');
  const planAt = (other: string): Promise<Plan> =>
    planOf(other, { ...given, only: [], since: undefined, onScriptLog: () => {} });
  const warnings = [...plan.warnings];
  const warn = (warning: Diagnostic): void => void warnings.push(warning);
  const changed = new Set(await unitsChangedSince(plan, since, planAt, warn));
  return narrowTo(
    { ...plan, warnings },
    named.filter((unit) => changed.has(unit)),
  );
}

function fromData(
  [name, value]: [string, unknown],
  { callOf }: Given,
  problems: Problems,
): Override {
  const shown = typeof value === 'string' ? value : JSON.stringify(value);
  const span = spanOfText(callOf?.(name) ?? 'command line', `${name}=${shown}`);
  const tree = treeOf({ [name]: value }, span);
  // A dollar can be nothing but a variable in a tag, and `-t 'app:${git.short}'` is handy.
  const literal = name === 'tags' ? tree : mapText(tree, ({ text }) => escapeDollars(text));
  const scope = { name: 'command line', directory: process.cwd() };
  return {
    settings: readSettings(entriesOf(literal, '', problems), pipelineOptions, scope, problems),
  };
}
