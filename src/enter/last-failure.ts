// From the record of a failure back to the step or the test, which no record may hold.
import { targetStage } from '../dockerfile/stages.js';
import { type InputError, inputError } from '../errors/errors.js';
import { quoted } from '../errors/printable.js';
import { Failures, type Start, type StepStart } from '../execute/failures.js';
import type { Plan, Unit } from '../plan/model.js';
import { unitsMatching } from '../plan/select.js';
import type { Session } from '../session/session.js';
import type { AnalysedUnit } from '../solve/analyser.js';
import { State } from '../state/state.js';
import { type RunStep, stepsOf } from '../steps/model.js';
import { analyseAgain } from './visit.js';

/** The latest failure of a command, in the images that `name` matches or else in all. */
export function lastFailure(
  plan: Plan,
  name: string | undefined,
  env: NodeJS.ProcessEnv,
): { unit: Unit; start: Start } {
  const failures = new Failures(new State(env), plan);
  const failed = (name === undefined ? plan.units : unitsMatching(plan, [name]))
    .flatMap((unit) => {
      const record = failures.of(unit);
      return record ? { unit, ...record } : [];
    })
    .sort((a, b) => b.atMs - a.atMs);
  for (const { unit, start } of failed) if (start) return { unit, start };
  const [latest] = failed;
  if (latest) {
    const message = `${quoted(latest.unit.image.name)} failed outside a RUN or a test`;
    throw inputError(
      message,
      undefined,
      'there is no container to open; the build names the cause',
    );
  }
  throw inputError(
    `there is no failure${name === undefined ? '' : ` of ${quoted(name)}`} to debug`,
    undefined,
    'a build that succeeds clears it; `zpipe run IMAGE -- sh` opens a shell in a built image',
  );
}

export function noLongerThere({ image }: Unit, what: 'step' | 'test'): InputError {
  return inputError(
    `${quoted(image.name)} no longer has the ${what} that failed, with the same command and variables`,
    undefined,
    "repeat the build's --set, --build-arg, -o and --profile; after an edit, run `zpipe build --debug`",
  );
}

/** The RUN of today's plan that is told exactly what the failed one was. */
export async function failedStep(session: Session, unit: Unit, start: StepStart): Promise<RunStep> {
  const runs = await runsOf(unit, await analyseAgain(session, unit));
  const alike = runs.filter(
    ({ definition, inputs }) =>
      definition === start.definition && inputs.length === start.inputs.length,
  );
  const step =
    alike.find(({ key }) => key === start.key) ??
    alike.find(({ stage }) => stage === start.stage) ??
    alike[0];
  if (!step) throw noLongerThere(unit, 'step');
  return step;
}

/** Also those of the stages that only an output needs. */
async function runsOf({ image }: Unit, { steps, analysis }: AnalysedUnit): Promise<RunStep[]> {
  const all = [...steps];
  for (const { stage } of image.options.output) {
    if (stage !== undefined)
      all.push(...stepsOf(await analysis.files(targetStage(image.recipe.dockerfile, stage))));
  }
  return all.filter((step) => step.kind === 'run');
}
