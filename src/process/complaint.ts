import { printable } from '../errors/printable.js';

/** The line in which buildah says what went wrong. */
export function complaintIn(stderr: string): string {
  const lines = printable(stderr).split('\n').filter(Boolean);
  const start = lines.findLastIndex((line) => /^Error: |level=fatal/.test(line));
  return lines
    .slice(start)
    .join(' ')
    .replace(/^Error: |^time=.*?level=fatal msg="|"\s*$/g, '')
    .replaceAll('\\"', '"')
    .slice(0, 1000);
}
