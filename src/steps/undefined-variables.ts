import type { Instruction } from '../dockerfile/model.js';
import { variablesUsedBy } from '../dockerfile/uses.js';
import type { StageVariables } from '../dockerfile/variables.js';
import { namesIntroducedBy, undefinedVariable } from '../plan/mistakes/undefined-variables.js';
import type { Recipe } from '../plan/model.js';
import type { Surroundings } from './places.js';

/** Warns of the undefined variables that a plan had to let pass, as it does not know the bases. */
export class UndefinedVariables {
  /** An ARG without a value is meant to be empty. */
  readonly #declared = new Set<string>();

  constructor(
    private readonly recipe: Recipe,
    private readonly escaper: string,
    private readonly warn: Surroundings['warn'],
  ) {}

  check(instruction: Instruction, variables: StageVariables): void {
    const { recipe, escaper } = this;
    if (instruction.keyword === 'ARG')
      for (const name of namesIntroducedBy(instruction)) this.#declared.add(name);
    if (recipe.kind !== 'dockerfile' && recipe.kind !== 'zimagefile') return;
    for (const name of variablesUsedBy(instruction, escaper)) {
      if (variables.lookup(name) !== undefined || this.#declared.has(name)) continue;
      const known = variables.runEnv().keys();
      const { message, hint, span } = undefinedVariable(name, instruction, known, escaper);
      this.warn(message, hint, span);
    }
  }
}
