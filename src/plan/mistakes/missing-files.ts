import { lstatSync } from 'node:fs';
import path from 'node:path';
import { type IgnoreRules, ignoreFileOf, readIgnoreRules } from '../../dockerfile/ignore.js';
import { flagOf, type Transfer } from '../../dockerfile/model.js';
import { narrow, type Span, shortPath } from '../../errors/location.js';
import { quoted } from '../../errors/printable.js';
import { missingFileHint } from '../../source/file.js';
import type { Draft } from '../model.js';

/** A pattern may match nothing, `..` may lead back in, and a URL or a heredoc is no file of the context. */
const notPlainPath = /[*?[\\]|^<<|^\.\.|:\/\/|^[\w-]+@[\w.-]+:/;

/** Finds the sources that are missing or ignored. `validate` warns of them, and a build refuses them. */
export class FileCheck {
  readonly #outputs: readonly string[];
  readonly #rules = new Map<Draft, IgnoreRules>();

  constructor(
    drafts: readonly Draft[],
    private readonly report: (message: string, span: Span, hint: string | undefined) => void,
  ) {
    this.#outputs = drafts.flatMap(({ options, recipe }) =>
      [...options.output.map(({ dest }) => dest), recipe.wasm?.output].flatMap(
        (dest) => dest ?? [],
      ),
    );
  }

  /** `expand` gives undefined for a word that depends on what only a build knows. */
  transfer(transfer: Transfer, draft: Draft, expand: (word: string) => string | undefined): void {
    if (flagOf(transfer, 'from')) return;
    for (const written of transfer.sources) {
      const source = expand(written);
      if (source === undefined || notPlainPath.test(source)) continue;
      const relative = path.posix.resolve('/', source).slice(1);
      const file = path.join(draft.context, relative);
      const span = narrow(transfer.span, written);
      const ignoreFile = ignoreFileOf(draft.context, draft.recipe.file);
      const rules = this.#rules.get(draft) ?? readIgnoreRules(ignoreFile, []);
      this.#rules.set(draft, rules);
      if (relative && ignoreFile && rules.excludes(relative) && !rules.enters(relative)) {
        const message = `${quoted(source)} is ignored by ${shortPath(ignoreFile)}`;
        this.report(message, span, `add the line !${relative} to its end`);
      } else if (!this.#mayExist(draft.context, relative)) {
        const message = `${quoted(source)} is not in the context ${shortPath(draft.context)}`;
        this.report(message, span, missingFileHint(file));
      }
    }
  }

  /** Another image's output is written during the build, and a link is not followed here. */
  #mayExist(context: string, relative: string): boolean {
    const file = path.join(context, relative);
    const isInside = (inner: string, outer: string): boolean => `${inner}/`.startsWith(`${outer}/`);
    if (this.#outputs.some((dest) => isInside(file, dest) || isInside(dest, file))) return true;
    let place = context;
    for (const name of relative.split('/')) {
      place = path.join(place, name);
      const found = lstatSync(place, { throwIfNoEntry: false });
      if (!found?.isDirectory())
        return found !== undefined && (found.isSymbolicLink() || place === file);
    }
    return true;
  }
}
