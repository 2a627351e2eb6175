import { type Command, InvalidArgumentError, Option } from 'commander';
import { splitPair } from '../dockerfile/words.js';
import { formatDiagnostic } from '../errors/diagnostic.js';
import { inputError } from '../errors/errors.js';
import type { Plan } from '../plan/model.js';
import type { PlanOptions } from '../planning/planning.js';
import { streams } from './streams.js';

export interface CommonFlags {
  readonly file?: string;
  readonly set?: Readonly<Record<string, string>>;
  readonly option?: readonly string[];
  readonly profile?: readonly string[];
  readonly only?: readonly string[];
  readonly platform?: readonly string[];
  readonly since?: string;
  readonly allowEnv?: readonly string[];
  readonly allowRead?: readonly string[];
}

/** For a flag that may be given several times. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** The same, where one value may also list several. */
export function commaList(value: string, earlier: readonly string[] = []): string[] {
  const items = value.split(',').map((item) => item.trim());
  if (items.includes('')) throw new InvalidArgumentError('It has an empty item.');
  return [...earlier, ...items];
}

function assignment(
  value: string,
  earlier: Readonly<Record<string, string>> = {},
): Record<string, string> {
  const [name, text] = splitPair(value);
  if (name === '' || text === undefined) throw new InvalidArgumentError('Write it as VAR=VALUE.');
  return { ...earlier, [name]: text };
}

export function withCommonFlags(command: Command): Command {
  return withPipelineFlags(command).option(
    '--only <globs>',
    'only these images or groups, and what they depend on',
    commaList,
  );
}

/** For a command that needs the whole of a pipeline. */
export function withPipelineFlags(command: Command): Command {
  return command
    .option('-f, --file <file>', 'the pipeline or build file')
    .option('--set <var=value>', 'set a variable', assignment)
    .option(
      '-o, --option <[images:]option=value>',
      'set an option; += appends, -= removes',
      repeated,
    )
    .option('--profile <name>', 'apply a profile', commaList)
    .option('--platform <platforms>', 'build for these platforms', commaList)
    .option(
      '--allow-env <names>',
      'let scripts read these environment variables; takes globs',
      commaList,
    )
    .option('--allow-read <dir>', 'let scripts read a folder outside their project', repeated);
}

export function buildArgFlag(): Option {
  const description = "a value for ARG; without one, the environment's";
  return new Option('--build-arg <name[=value]>', description).argParser(repeated);
}

export function withProgressFlags(command: Command): Command {
  return command
    .option('-j, --jobs <n>', 'how many builds run at once')
    .addOption(
      new Option('--progress <kind>', 'how to show progress')
        .choices(['auto', 'tui', 'plain', 'json'])
        .default('auto'),
    )
    .option('--no-tui', 'the same as --progress plain');
}

export function withSinceFlag(command: Command): Command {
  return command.option('--since <ref>', 'only what changed since the merge base with a git ref');
}

export function planOptionsFrom(
  flags: CommonFlags,
  options: PlanOptions['options'] = {},
): PlanOptions {
  return {
    vars: flags.set,
    profiles: flags.profile,
    only: flags.only,
    since: flags.since,
    options: { platforms: flags.platform, ...options },
    overrides: flags.option,
    allowEnv: flags.allowEnv,
    allowRead: flags.allowRead,
    onScriptLog: (line) => streams.err.write(`${line}\n`),
  };
}

/** What to open: the argument or `-f`, and else the working directory. */
export function targetOf(argument: string | undefined, { file }: CommonFlags): string {
  if (argument === undefined || file === undefined) return argument ?? file ?? '.';
  throw inputError('both a path and -f say what to read', undefined, 'keep one of them');
}

/** Plans what the flags say, and prints the warnings. */
export async function planFrom(
  argument: string | undefined,
  flags: CommonFlags,
  readsContext = true,
): Promise<Plan> {
  const { planOf } = await import('../planning/planning.js');
  (await import('./image-as-path.js')).checkImageAsPath(argument);
  const plan = await planOf(targetOf(argument, flags), planOptionsFrom(flags), readsContext);
  printWarnings(plan);
  if (plan.units.length === 0) streams.err.write('no image has changed\n');
  return plan;
}

export function printWarnings({ warnings }: Plan): void {
  for (const warning of warnings)
    streams.err.write(`${formatDiagnostic(warning, streams.err.paint)}\n`);
}
