import { Command, CommanderError } from 'commander';
import { annotationsFor } from '../ci/annotations.js';
import { formatDiagnostic } from '../errors/diagnostic.js';
import { InputError, MachineError, messageOf, systemCode, ZpipeError } from '../errors/errors.js';
import { counted, printable } from '../errors/printable.js';
import { installedVersion } from '../source/installation.js';
import { registerBuild } from './commands/build.js';
import { registerCi } from './commands/ci.js';
import { registerCompletion } from './commands/completion.js';
import { registerConfig } from './commands/config.js';
import { registerDoctor } from './commands/doctor.js';
import { registerEnter } from './commands/enter.js';
import { registerInspect } from './commands/inspect.js';
import { registerLock } from './commands/lock.js';
import { registerPlan } from './commands/plan.js';
import { registerPrune } from './commands/prune.js';
import { registerRender } from './commands/render.js';
import { registerScaffold } from './commands/scaffold.js';
import { registerValidate } from './commands/validate.js';
import { registerWhy } from './commands/why.js';
import { withExamples } from './examples.js';
import { streams } from './streams.js';

/** Commands import what they need inside their actions, so that no start pays for another's. */
export function makeProgram(): Command {
  const program = new Command('zpipe')
    .description("Builds all of a repository's container images from one file, with buildah.")
    .version(installedVersion(), '--version')
    .showHelpAfterError('run it with --help to see its flags and an example')
    .configureOutput({
      writeOut: streams.out.write,
      writeErr: (text) => streams.err.write(printable(text)),
    })
    .exitOverride();
  const commands = [
    registerBuild,
    registerEnter,
    registerValidate,
    registerPlan,
    registerRender,
    registerConfig,
    registerWhy,
    registerInspect,
    registerLock,
    registerScaffold,
    registerCi,
    registerDoctor,
    registerPrune,
    registerCompletion,
  ];
  for (const register of commands) register(program);
  return withExamples(program, {
    'zpipe init': 'write a pipeline for this repository',
    'zpipe build': 'build it',
  });
}

/** Runs the command line, and gives the exit status. An action may set `process.exitCode` itself. */
export async function main(args: readonly string[]): Promise<number> {
  try {
    await makeProgram().parseAsync(args, { from: 'user' });
    return Number(process.exitCode ?? 0);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    return report(
      systemCode(error) && !(error instanceof ZpipeError)
        ? new MachineError(messageOf(error))
        : error,
    );
  }
}

function report(error: unknown): number {
  const { paint, write } = streams.err;
  if (error instanceof InputError) {
    const errors = error.diagnostics.filter(({ severity }) => severity === 'error').length;
    write(`${error.diagnostics.map((problem) => formatDiagnostic(problem, paint)).join('\n\n')}\n`);
    if (errors > 1) write(`\n${counted(errors, 'error')}\n`);
    write(annotationsFor(error.diagnostics, process.env));
    return error.exitCode;
  }
  const isOurs = error instanceof ZpipeError;
  const hint = isOurs ? error.hint : 'this is a fault in zpipe; ZPIPE_DEBUG=1 shows where';
  write(
    `${formatDiagnostic({ severity: 'error', message: messageOf(error), ...(hint && { hint }) }, paint)}\n`,
  );
  if (!isOurs && process.env.ZPIPE_DEBUG && error instanceof Error) write(`${error.stack}\n`);
  return isOurs ? error.exitCode : 1;
}
