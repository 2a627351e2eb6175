import { oneLine } from '../errors/printable.js';
import type { ImageReport, Report } from '../report/report.js';
import { unpainted } from '../ui/paint.js';
import { failurePhrase, formatDuration, totalLines } from '../ui/summary.js';

/** GitHub drops a summary of more than 1 MiB. */
const mostRows = 400;
const urgency = ['failed', 'blocked', 'cancelled', 'built', 'cached'];

/** A run as Markdown, for a job's summary on GitHub. */
export function jobSummary(report: Report): string {
  const rows = Object.entries(report.images)
    .sort(([, a], [, b]) => urgency.indexOf(a.status) - urgency.indexOf(b.status))
    .map(([name, result]) => rowOf(name, result));
  const [total = ''] = totalLines(report, unpainted).split('\n');
  const table = ['| Image | Status | Reason | Time | Digest |', '| --- | --- | --- | --: | --- |'];
  const blocks = [
    `### ${total}`,
    report.error ? `**Failed:** ${literal(report.error.message)}` : '',
    rows.length > 0 ? [...table, ...rows.slice(0, mostRows)].join('\n') : '',
    rows.length > mostRows ? `And ${rows.length - mostRows} more.` : '',
  ];
  return `${blocks.filter(Boolean).join('\n\n')}\n\n`;
}

function rowOf(name: string, result: ImageReport): string {
  const { status, reason = '', error, durationMs, pushed, id } = result;
  const [digest] = Object.values(pushed);
  const cells = [
    literal(name),
    status === 'failed' ? '**failed**' : status,
    literal(error ? failurePhrase(error) : reason),
    durationMs > 0 ? formatDuration(durationMs) : '',
    // An image has a digest only once it is published.
    digest ? `\`${digest}\`` : id && `ID \`${id.slice(0, 12)}\``,
  ];
  return `| ${cells.join(' | ')} |`;
}

function literal(text: string): string {
  return oneLine(text).replace(/[\\`*_[\]<>|&~$@#!:]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
