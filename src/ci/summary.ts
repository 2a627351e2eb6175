import { formatSize, oneLine } from '../errors/printable.js';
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
    assurancesOf(report),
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

/** A second table, of the images that have a size limit, attestations or signatures. */
function assurancesOf({ images }: Report): string {
  const distinct = (items: readonly string[]): string => [...new Set(items)].join(', ');
  const rows = Object.entries(images).flatMap(([name, result]) => {
    const { size, maxSize, attestations = [], signatures = [] } = result;
    if (maxSize === undefined && attestations.length + signatures.length === 0) return [];
    const limit = maxSize === undefined ? [] : [`at most ${formatSize(maxSize)}`];
    const cells = [
      literal(name),
      distinct([...(size === undefined ? [] : [formatSize(size)]), ...limit]),
      distinct(attestations.map(({ type }) => (type === 'sbom' ? 'SBOM' : type))),
      distinct(signatures.map(({ signer }) => literal(signer))),
    ];
    return `| ${cells.join(' | ')} |`;
  });
  const head = ['| Image | Size | Attestations | Signed by |', '| --- | --: | --- | --- |'];
  return rows.length > 0 ? [...head, ...rows.slice(0, mostRows)].join('\n') : '';
}

function literal(text: string): string {
  return oneLine(text).replace(/[\\`*_[\]<>|&~$@#!:]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
