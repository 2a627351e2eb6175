import { type Command, Option } from 'commander';
import { inputError } from '../../errors/errors.js';
import { type CommonFlags, planFrom, withCommonFlags, withSinceFlag } from '../common-flags.js';
import { withExamples } from '../examples.js';
import { printJson, streams } from '../streams.js';

interface PlanFlags extends CommonFlags {
  readonly json?: boolean;
  readonly format: 'text' | 'json' | 'mermaid' | 'dot' | 'yaml';
}

export function registerPlan(program: Command): void {
  const plan = program
    .command('plan')
    .description('show the waves, tags and dependencies')
    .argument('[path]', 'default: the pipeline in this folder');
  withSinceFlag(withCommonFlags(plan))
    .addOption(
      new Option('--format <format>', 'how to print it')
        .choices(['text', 'json', 'mermaid', 'dot', 'yaml'])
        .default('text'),
    )
    .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
    .action(printPlan);
  withExamples(plan, {
    'zpipe plan --only api': 'what building api involves',
    'zpipe plan --format dot | dot -Tsvg > plan.svg': 'draw the graph',
    'zpipe plan ZPipeline.ts --format yaml': 'the pipeline that a script produced',
  });
}

async function printPlan(path: string | undefined, flags: PlanFlags): Promise<void> {
  if (flags.format === 'yaml') return printPipeline(path, flags);
  const plan = await planFrom(path, flags);
  if (flags.json || flags.format === 'json') {
    return printJson((await import('../../plan/summary.js')).summaryOf(plan));
  }
  const { planAsDot, planAsMermaid, planAsText } = await import('../../ui/plan.js');
  const print = { text: planAsText, mermaid: planAsMermaid, dot: planAsDot }[flags.format];
  streams.out.write(print(plan, streams.out.paint));
}

/** The pipeline's own data, as it was before variables, includes and other scopes were applied. */
async function printPipeline(path: string | undefined, flags: PlanFlags): Promise<void> {
  const unused = (['only', 'since', 'option', 'platform'] as const).find((flag) => flags[flag]);
  if (unused) {
    const hint =
      'that prints the pipeline itself; --json and `zpipe config` show what flags change';
    throw inputError(`--${unused} has no effect with --format yaml`, undefined, hint);
  }
  const { pipeline } = await planFrom(path, flags);
  if (pipeline.isSingleImage) {
    throw inputError('there is no pipeline to print', undefined, '`zpipe render` prints one image');
  }
  streams.out.write((await import('../../source/print.js')).printYaml(pipeline.tree));
}
