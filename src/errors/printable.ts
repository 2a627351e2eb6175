// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control characters are the subject

const escapeSequences =
  /(?:\x1b\[|\x9b)[0-?]*[ -/]*[@-~]|\x1b[\]PX^_][^\x07\x1b\n]*(?:\x07|\x1b\\)?|\x1b[ -/]*[0-~]/g;
const controls = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Removes whatever a terminal would obey instead of show. Keeps tabs and newlines. */
export function printable(text: string): string {
  return text.replace(escapeSequences, '').replace(controls, '');
}

/** Printable text on a single line, cut to `width` characters. */
export function oneLine(text: string, width = 200): string {
  const line = printable(text.slice(0, width * 8))
    .replace(/\s+/g, ' ')
    .trim();
  return line.length > width ? `${line.slice(0, width - 1)}…` : line;
}

/** User text inside a message: quoted, with anything invisible spelled out. */
export function quoted(text: string): string {
  const json = JSON.stringify(text.length > 120 ? `${text.slice(0, 119)}…` : text);
  return json.replace(/(?! )[\s\p{Cc}\p{Bidi_Control}\u200b\u2060]/gu, unicodeEscape);
}

export function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** `a, b or c` */
export function listed(items: readonly string[], conjunction: 'and' | 'or' = 'or'): string {
  if (items.length < 2) return items.join('');
  return `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** `1 image`, `2 images` */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** `512 B`, `3.4 kB`, `109 MB` */
export function formatSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(bytes * 1.0005, 1)) / 3));
  const amount = bytes / 1000 ** power;
  return `${amount.toFixed(power > 0 && amount < 9.95 ? 1 : 0)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}
