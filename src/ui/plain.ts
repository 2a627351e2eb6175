import { formatDiagnostic } from '../errors/diagnostic.js';
import { counted, oneLine } from '../errors/printable.js';
import type { BuildEvent } from '../report/events.js';
import { failureBlocks, resultLine, totalLines, widthOf } from './summary.js';
import { transferLines } from './traffic.js';
import type { Streams, View } from './view.js';

/** Lines that start with their image's name, for logs and for anything that is not a terminal. */
export function plainView({ out, err }: Streams): View {
  let width = 0;
  const multiPlatform = new Set<string>();
  const lineFor = transferLines();
  const progress = (
    { image, platform }: { image: string; platform: string },
    lines: readonly string[],
  ): void => {
    const on = multiPlatform.has(image) ? `${platform.replace(/^linux\//, '')} ` : '';
    const prefix = `${err.paint('accent', image.padEnd(width))}  ${on}`;
    err.write(`${prefix}${lines.join(`\n${prefix}`)}\n`);
  };
  const take = (event: BuildEvent): void => {
    switch (event.type) {
      case 'run-started':
        width = widthOf(event.images.map(({ name }) => name));
        for (const { name, platforms } of event.images)
          if (platforms.length > 1) multiPlatform.add(name);
        break;
      case 'step':
        progress(event, [`[${event.step}/${event.steps}] ${oneLine(event.instruction, 120)}`]);
        break;
      case 'activity':
        progress(event, [`${event.activity} ${oneLine(event.detail, 120)}`]);
        break;
      case 'output':
        progress(
          event,
          event.lines.map((line) => `| ${line}`),
        );
        break;
      case 'retry':
        progress(event, [`try ${event.attempt}, after: ${oneLine(event.message)}`]);
        break;
      case 'image-finished':
        out.write(resultLine(event.image, event.result, width, out.paint));
        break;
      case 'transfer': {
        const line = lineFor(event);
        if (line) err.write(`${err.paint('dim', line)}\n`);
        break;
      }
      case 'publishing':
        if (event.phase === 'uploading') err.write(`uploading for ${counted(event.tags, 'tag')}\n`);
        else if (event.phase !== 'tagging') err.write(`${event.phase}\n`);
        break;
      case 'pushed':
        out.write(
          `${event.image.padEnd(width)}  pushed ${event.tag}  ${out.paint('dim', event.digest)}\n`,
        );
        break;
      case 'warning':
        err.write(`${formatDiagnostic(event.warning, err.paint)}\n`);
        break;
      case 'run-finished':
        out.write(`\n${totalLines(event.report, out.paint)}`);
        err.write(failureBlocks(event.report, err.paint));
        break;
      case 'image-started':
      case 'wait-ended':
      case 'work-finished':
        break;
      default:
        event satisfies never;
    }
  };
  return { take };
}
