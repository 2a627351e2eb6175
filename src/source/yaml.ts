import * as YAML from 'yaml';
import { inputError } from '../errors/errors.js';
import { placeOf, type SourceFile, type Span } from '../errors/location.js';
import { quoted } from '../errors/printable.js';
import type { Problems } from '../errors/problems.js';
import { suggest } from '../errors/suggest.js';
import { limits } from './limits.js';
import { type Entry, isNull, itemsOf, type Tree } from './tree.js';

/** Parses one YAML document, with anchors and `<<` merges resolved. */
export function parseYaml(file: SourceFile, problems: Problems): Tree | undefined {
  return problems.attempt(() => {
    const [document, second] = documentsOf(file);
    if (second?.contents && second.contents.range[1] > second.contents.range[0]) {
      const span = { file, start: second.range[0], end: second.range[0] + 3 };
      throw inputError('the file holds more than one YAML document', span, 'remove this "---"');
    }
    return readDocument(document, file, problems);
  });
}

/** Parses each document of a file that may hold several. Empty ones are left out. */
export function parseYamlDocuments(file: SourceFile, problems: Problems): Tree[] | undefined {
  return problems.attempt(() =>
    [...documentsOf(file)]
      .map((document) => readDocument(document, file, problems))
      .filter((tree) => !isNull(tree)),
  );
}

function documentsOf(file: SourceFile): Iterable<YAML.Document.Parsed> {
  checkSeparators(file);
  // The failsafe schema leaves every scalar as text, so `1.10` and `0755` stay as written.
  // Duplicate keys are found below: the library's own check is quadratic.
  const composer = new YAML.Composer({ schema: 'failsafe', uniqueKeys: false });
  return composer.compose(tokensOf(file), true, file.text.length);
}

function readDocument(
  document: YAML.Document | undefined,
  file: SourceFile,
  problems: Problems,
): Tree {
  const [error] = document?.errors ?? [];
  // What follows a syntax error is mostly its echo.
  if (error) throw syntaxError(file, error);
  return new TreeReader(file, problems).read(document?.contents, { file, start: 0, end: 0 }).tree;
}

/** Parsing millions of values takes gigabytes, and counting what stands between them does not. */
function checkSeparators(file: SourceFile): void {
  const separators = /[,:[{\n]|- /g;
  for (let count = 1; separators.test(file.text); count++) {
    if (count <= limits.yamlValues) continue;
    const message = `the file has more than the limit of ${limits.yamlValues} lines and separators`;
    const span = { file, start: separators.lastIndex - 1, end: separators.lastIndex };
    throw inputError(message, span, 'split it into several files');
  }
}

/** Lexes by hand, to refuse runaway nesting before the parser has paid for all of it. */
function* tokensOf(file: SourceFile): Generator<YAML.CST.Token> {
  const parser = new YAML.Parser();
  for (const lexeme of new YAML.Lexer().lex(file.text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === 'error') return;
    }
    if (parser.stack.length > limits.yamlDepth + 2) {
      throw tooDeep({ file, start: parser.offset - 1, end: parser.offset });
    }
  }
  yield* parser.end();
}

function tooDeep(span: Span): Error {
  return inputError(`YAML is nested deeper than the limit of ${limits.yamlDepth} levels`, span);
}

function syntaxError(file: SourceFile, error: YAML.YAMLError): Error {
  const span = { file, start: error.pos[0], end: error.pos[1] };
  const lineStart = file.text.lastIndexOf('\n', span.start) + 1;
  if (error.code === 'TAB_AS_INDENT' || /^ *\t/.test(file.text.slice(lineStart, span.end + 1))) {
    return inputError('YAML does not allow tabs for indentation', span, 'indent with spaces');
  }
  const [line = ''] = file.text.slice(lineStart, span.end + 200).split('\n', 1);
  if (line.startsWith('```')) {
    return inputError('this line is Markdown, and not YAML', span, 'remove the lines with ```');
  }
  const [space] = /[^\S \t\n]/.exec(line) ?? [];
  if (space) {
    const at = lineStart + line.indexOf(space);
    const message = `YAML does not take ${quoted(space)} for a space`;
    return inputError(message, { file, start: at, end: at + 1 }, 'type a plain space here');
  }
  const inBraces = /^[^[{]*[[{].*\$\{/.test(file.text.slice(lineStart, span.end + 1));
  const hint = inBraces
    ? 'inside [...] or {...}, put quotes around a value with ${...}'
    : 'check the indentation, and put quotes around text that holds ": " or starts with a sign';
  return inputError(`invalid YAML: ${error.message}`, span, hint);
}

/** A tree, and how large it would be with its aliases written out. */
interface Measured {
  readonly tree: Tree;
  readonly values: number;
  readonly characters: number;
  readonly depth: number;
}

class TreeReader {
  readonly #anchors = new Map<string, Measured>();

  constructor(
    private readonly file: SourceFile,
    private readonly problems: Problems,
  ) {}

  read(node: unknown, fallback: Span): Measured {
    if (!YAML.isNode(node)) return leaf('', true, fallback);
    const [start, end] = node.range ?? [fallback.start, fallback.end];
    const span = start === end ? fallback : { file: this.file, start, end };
    if (YAML.isAlias(node)) return this.#alias(node.source, span);
    if (node.tag?.startsWith('!')) {
      // As in `run: ! grep ...`, which would otherwise run without its `!`.
      const message = `YAML reads the ${quoted(node.tag)} before this as a tag, and drops it`;
      this.problems.warn(message, span, 'if it is text, put the whole value in quotes');
    }
    const measured = YAML.isScalar(node) ? readScalar(node, span) : this.#collection(node, span);
    if (node.anchor) this.#anchors.set(node.anchor, measured);
    return measured;
  }

  #alias(name: string, span: Span): Measured {
    const target = this.#anchors.get(name);
    if (target) return target;
    const hint = suggest(name, this.#anchors.keys()) ?? 'put quotes around text that starts with *';
    throw inputError(`no anchor ${quoted(name)} comes before this alias`, span, hint);
  }

  #collection(node: YAML.YAMLMap | YAML.YAMLSeq, span: Span): Measured {
    const size = { values: 1, characters: 0, depth: 1 };
    const read = (child: unknown, fallback: Span): Tree => {
      const { tree, values, characters, depth } = this.read(child, fallback);
      size.values += values;
      size.characters += characters;
      size.depth = Math.max(size.depth, depth + 1);
      if (size.depth > limits.yamlDepth) throw tooDeep(span);
      if (size.values > limits.yamlValues || size.characters > limits.yamlCharacters) {
        throw inputError(
          `YAML aliases expand past the limit of ${limits.yamlValues} values or 64 MiB of text`,
          span,
          'share settings through defaults or presets instead',
        );
      }
      return tree;
    };
    const tree: Tree = YAML.isSeq(node)
      ? { kind: 'list', items: node.items.map((item) => read(item, span)), span }
      : { kind: 'map', entries: this.#entries(node, span, read), span };
    return { tree, ...size };
  }

  #entries(node: YAML.YAMLMap, span: Span, read: (node: unknown, at: Span) => Tree): Entry[] {
    const entries = new Map<string, Entry>();
    const written = new Map<string, Span>();
    for (const pair of node.items) {
      const key = read(pair.key, span);
      const value = read(pair.value, key.span);
      if (key.kind !== 'scalar') {
        this.problems.error('a key must be text', key.span, 'put quotes around it');
      } else if (key.text === '<<' && YAML.isScalar(pair.key) && pair.key.type === 'PLAIN') {
        for (const entry of this.#merged(value, key.span)) {
          if (!entries.has(entry.key)) entries.set(entry.key, entry);
        }
      } else {
        const first = written.get(key.text);
        if (first) {
          const hint = `it is already set at ${placeOf(first)}; keep one`;
          this.problems.error(`duplicate key ${quoted(key.text)}`, key.span, hint);
        }
        written.set(key.text, key.span);
        entries.set(key.text, { key: key.text, keySpan: key.span, value });
      }
    }
    return [...entries.values()];
  }

  #merged(value: Tree, at: Span): Entry[] {
    return itemsOf(value).flatMap((source) => {
      if (source.kind === 'map') return source.entries;
      this.problems.error('"<<" merges a map, or a list of maps', at);
      return [];
    });
  }
}

function readScalar(node: YAML.Scalar, span: Span): Measured {
  const text = node.source ?? String(node.value ?? '');
  const isNull = node.type === 'PLAIN' && !node.tag && /^(|~|null|Null|NULL)$/.test(text);
  return leaf(text, isNull, span);
}

function leaf(text: string, isNull: boolean, span: Span): Measured {
  const tree: Tree = { kind: 'scalar', text, isNull, span };
  return { tree, values: 1, characters: text.length, depth: 0 };
}
