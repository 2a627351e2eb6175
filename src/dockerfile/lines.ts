import type { SourceFile, Span } from '../errors/location.js';
import { isKeyword } from './keywords.js';
import type { Heredoc } from './model.js';
import { unquote } from './words.js';

/** The first word of the next line that is neither empty nor a comment. */
const nextWord = /^[ \t]*([^\s#]\S*)/gm;

/** Reads a Dockerfile's lines the way Docker joins them. */
export class LineReader {
  readonly directives: Record<string, string> = {};
  #at = 0;

  constructor(private readonly file: SourceFile) {
    while (!this.#done) {
      const start = this.#at;
      const [, name, value] =
        /^\s*#\s*(syntax|escape|check)\s*=(.*)$/i.exec(this.#physical()) ?? [];
      if (name === undefined || value === undefined) {
        this.#at = start;
        break;
      }
      this.directives[name.toLowerCase()] = value.trim();
    }
  }

  get escape(): string {
    return this.directives.escape === '`' ? '`' : '\\';
  }

  /** The next instruction's text, without comments and with continued lines joined. */
  next(): { text: string; span: Span } | undefined {
    let text = '';
    let start = -1;
    let end = 0;
    while (!this.#done) {
      const lineStart = this.#at;
      const line = this.#physical();
      const content = line.trim();
      if (content === '' || content.startsWith('#')) continue;
      if (start < 0) start = lineStart + line.length - line.trimStart().length;
      const trimmed = line.trimEnd();
      end = lineStart + trimmed.length;
      const continues = this.#continues(trimmed);
      text += continues ? trimmed.slice(0, -1) : line;
      if (!continues) break;
    }
    if (text.trim() === '') return undefined;
    return { text: text.trim(), span: { file: this.file, start, end } };
  }

  /**
   * For Docker a doubled escape character continues no line. For buildah it does, and so it does
   * here where no instruction follows, which Docker would refuse.
   */
  #continues(line: string): boolean {
    if (!line.endsWith(this.escape.repeat(2))) return line.endsWith(this.escape);
    nextWord.lastIndex = this.#at;
    const [, word] = nextWord.exec(this.file.text) ?? [];
    return word !== undefined && !isKeyword(word.toUpperCase());
  }

  /** Reads the body of the heredoc that `opener` starts; undefined if it never ends. */
  heredoc(opener: string): Heredoc | undefined {
    const name = unquote(opener.replace(/^\d*<<-?\s*/, ''));
    const start = this.#at;
    while (!this.#done) {
      const end = this.#at;
      const line = this.#physical();
      if ((stripsTabs(opener) ? line.replace(/^\t+/, '') : line) === name) {
        return { opener, name, body: this.file.text.slice(start, end) };
      }
    }
    this.#at = isSpaced(opener) ? start : this.#at;
    return undefined;
  }

  get #done(): boolean {
    return this.#at >= this.file.text.length;
  }

  #physical(): string {
    const { text } = this.file;
    const newline = text.indexOf('\n', this.#at);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(this.#at, end);
    this.#at = end + 1;
    return line;
  }
}

/** Whether a heredoc's opener is `<<-`, which drops each line's leading tabs. */
export function stripsTabs(opener: string): boolean {
  return /^\d*<<-/.test(opener);
}

/** `<< EOF` opens a heredoc only if a line closes it: older versions of Docker saw none there. */
export function isSpaced(opener: string): boolean {
  return /^\d*<<-?\s/.test(opener);
}
