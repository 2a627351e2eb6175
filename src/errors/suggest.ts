import { distance } from 'fastest-levenshtein';
import { quoted } from './printable.js';

/** Comparing is quadratic, and nobody mistypes anything longer. */
const longestWord = 256;

/** What Compose, bake, Skaffold and Dockerfiles call things that zpipe calls otherwise. */
const foreignWords = new Map([
  ['additional_contexts', ['contexts']],
  ['args', ['build_args']],
  ['artifacts', ['images']],
  ['build', ['context']],
  ['command', ['cmd']],
  ['dockerfile', ['file']],
  ['environment', ['env']],
  ['from', ['base']],
  ['image', ['tags', 'base']],
  ['inherits', ['extends']],
  ['needs', ['depends_on']],
  ['ports', ['expose']],
  ['requires', ['depends_on']],
  ['services', ['images']],
  ['variable', ['vars']],
  ['variables', ['vars']],
]);

/** Whether `word` is `known` with one letter wrong, or two letters swapped. */
export function isSlipOf(word: string, known: string): boolean {
  if (word.length > longestWord) return false;
  const sorted = (text: string): string => [...text].sort().join('');
  const edits = distance(word, known);
  return edits === 1 || (edits === 2 && sorted(word) === sorted(known));
}

/** The known word that `word` is most likely a slip for. */
export function nearest(word: string, known: Iterable<string>): string | undefined {
  if (word.length > longestWord) return undefined;
  const typed = word.toLowerCase();
  let bestDistance = (typed.length < 3 ? 1 : Math.max(2, Math.floor(typed.length / 3))) + 1;
  let best: string | undefined;
  let longer: string | undefined;
  for (const candidate of known) {
    const lower = candidate.toLowerCase();
    if (typed.length >= 3 && lower.includes(typed)) longer ??= candidate;
    if (Math.abs(lower.length - typed.length) >= bestDistance) continue;
    const plain = distance(typed, lower);
    // A swapped pair of letters, the commonest slip, counts as one edit.
    const edits = plain === 2 && isSlipOf(typed, lower) ? 1 : plain;
    if (edits < bestDistance) {
      best = candidate;
      bestDistance = edits;
    }
  }
  return best ?? longer;
}

/** A hint for an unknown word: the nearest known one, or else the choices when they are few. */
export function suggest(word: string, known: Iterable<string>): string | undefined {
  const choices = [...known];
  const ours = foreignWords.get(word)?.find((one) => choices.includes(one));
  const match = ours ?? nearest(word, choices);
  if (match !== undefined) return `did you mean ${quoted(match)}?`;
  if (choices.length === 0 || choices.length > 16) return undefined;
  return `expected one of: ${choices.join(', ')}`;
}
