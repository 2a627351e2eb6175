// The names that a bake file declares. bake itself says what they mean, but not every release of
// it can list them.
import path from 'node:path';
import type { SourceFile } from '../../errors/location.js';
import { strictly } from '../../errors/problems.js';
import { parseYaml } from '../../source/yaml.js';
import { pairsOf, valueAt } from './data.js';

export interface Outline {
  readonly targets: readonly string[];
  readonly groups: readonly string[];
  readonly variables: readonly string[];
  /** Whether another target inherits from this one. */
  isInherited(target: string): boolean;
  /** Whether a variable is only ever put in as it is, and never tested or given to a function. */
  isPlain(variable: string): boolean;
}

const textsAndComments = /("(?:\\.|[^"\\\n])*")|(?:#|\/\/).*|\/\*[\s\S]*?\*\//g;

export function outlineOf(files: readonly SourceFile[]): Outline {
  const code = files.map(withoutComments).join('\n');
  const declared = (kind: string): string[] =>
    [...new Set(files.flatMap((file) => namesIn(file, kind)))].filter((name) =>
      /^[\w-]+$/.test(name),
    );
  const inherited = [...code.matchAll(/\binherits"?\s*[=:]\s*\[([^\]]*)/g)].map(([, list]) => list);
  return {
    targets: declared('target'),
    groups: declared('group'),
    variables: declared('variable'),
    isInherited: (target) => inherited.some((list) => list?.includes(`"${target}"`)),
    isPlain(name) {
      const plainUses = [
        `"${name}"`,
        `variable\\s+${name}\\b`,
        `\\$\\{${name}\\}`,
        `\\b${name}\\s*=(?!=)`,
        `(?<![=!<>])=\\s*\\[?${name}\\]?(?=[ \\t]*[,}\\n])`,
      ];
      // A text that is compared is no plain use, although the variable in it looks like one.
      const isCompared = new RegExp(`\\$\\{${name}\\}"\\s*[=!]=|([=!]=|\\()\\s*"\\$\\{${name}\\}`);
      const rest = code.replace(new RegExp(plainUses.join('|'), 'g'), '');
      return !isCompared.test(code) && !new RegExp(`\\b${name}\\b`).test(rest);
    },
  };
}

function withoutComments({ text }: SourceFile): string {
  return text.replace(textsAndComments, '$1');
}

function namesIn(file: SourceFile, kind: string): string[] {
  if (path.extname(file.path) === '.json') {
    const tree = strictly((problems) => parseYaml(file, problems));
    return pairsOf(valueAt(tree, kind)).map(({ name }) => name);
  }
  const blocks = new RegExp(`^[ \\t]*${kind}[ \\t]+"?([\\w-]+)"?[ \\t]*\\{`, 'gm');
  return [...withoutComments(file).matchAll(blocks)].flatMap(([, name]) => name ?? []);
}
