// Compiled against the installed package, in a strict project. It is never run.
import {
  BuildahExecutor,
  BuildError,
  type BuildEvent,
  Builder,
  ImageBuilder,
  ImageStore,
  InputError,
  PipelineExecutor,
  type PlanOptions,
  parseDockerfile,
  parsePipeline,
  parseZImagefile,
} from 'zpipeline';

/** Compiles only where `value` has the type T, and not merely `any`. */
declare function is<T>(): <V extends T>(
  value: V,
  ...notAny: 0 extends 1 & V ? [never] : []
) => void;

function follow(event: BuildEvent): void {
  if (event.type === 'output') is<readonly string[]>()(event.lines);
  // @ts-expect-error only some events have lines
  event.lines;
}

const result = await new PipelineExecutor(parsePipeline(''), { allowEnv: ['CI'] })
  .failFast(false)
  .onEvent(follow)
  .run({ signal: AbortSignal.timeout(1) });
is<readonly string[]>()(result.succeeded);
is<string | undefined>()(parseDockerfile('').stages[0]?.base);
is<string | undefined>()(parseZImagefile('').steps?.[0]?.to);
is<string>()((await new ImageBuilder('.').tag('a').buildArg('A', '1').build()).id);
is<number>()((await new BuildahExecutor().execute(['images'])).status);
is<Date | undefined>()((await new ImageStore().list())[0]?.created);

declare const anyName: string;
declare const anyOptions: Record<string, unknown>;
declare const planOptions: PlanOptions;
const image = new ImageBuilder()
  .option('squash', true)
  .option('tags+', 'a')
  .option('labels.a.b', 1);
image.option('cache', {}).option('cache.type', 's3').option('jobs', 2).option('build_args-', 'A');
image.option(anyName, 1).option(`${anyName}+`, 1).option(`labels.${anyName}`, 1);
image.option(anyName ? 'os' : 'format', 1);
// @ts-expect-error there is no such option
image.option('sqash', true);
new PipelineExecutor('.', { options: { jobs: 2, push: { after_all: true }, 'labels.a': 'b' } });
new PipelineExecutor('.', { options: { [anyName]: planOptions.options?.[anyName] } });
new PipelineExecutor('.', { options: anyOptions });
new PipelineExecutor('.', planOptions);
// @ts-expect-error there is no such option
new PipelineExecutor('.', { options: { jbos: 2 } });
// @ts-expect-error there is no such option
new ImageStore().build('.', { options: { sqash: true } });

try {
  await using builder = await Builder.create('work', 'scratch', { isolation: 'chroot' });
  is<string>()((await builder.run(['true'])).stdout);
  await builder.config({ expose: [80], env: { A: '1' } });
  is<string>()(await builder.commit('app', { format: 'docker', squash: true }));
  // @ts-expect-error there is no such format
  await builder.commit('app', { format: 'zip' });
} catch (error) {
  if (error instanceof InputError) is<number | undefined>()(error.diagnostics[0]?.line);
  if (error instanceof BuildError) is<number | undefined>()(error.details.status);
}
