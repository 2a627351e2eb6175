import { expect, test } from 'vitest';
import { noTraffic, trafficPhrases, transferLines, withTransfer } from '../../src/ui/traffic.js';

const upload = { direction: 'upload', repository: 'r.test/app', digest: 'a', size: 40e6 };
const events = [
  { ...upload, status: 'running', bytes: 1e6, timeMs: 0 },
  { ...upload, digest: 'b', size: 500, status: 'done', bytes: 500, timeMs: 10 },
  { ...upload, direction: 'download', status: 'running', bytes: 2e6, timeMs: 20 },
  { ...upload, status: 'running', bytes: 9e6, timeMs: 9000 },
  { ...upload, status: 'running', bytes: 12e6, timeMs: 10_000 },
  { ...upload, direction: 'download', status: 'failed', bytes: 3e6, timeMs: 11_000 },
  { ...upload, status: 'done', bytes: 40e6, timeMs: 30_000 },
];

test('the TUI sums what is on its way, and then what has arrived', () => {
  const after = (count) => trafficPhrases(events.slice(0, count).reduce(withTransfer, noTraffic));
  expect(after(0)).toEqual([]);
  expect(after(5)).toEqual(['↑ 12 MB of 40 MB', '↓ 2.0 MB of 40 MB']);
  expect(after(7)).toEqual(['↑ 40 MB']);
});

test('plain output tells only of slow and large transfers', () => {
  expect(events.map(transferLines()).filter(Boolean)).toEqual([
    'uploading 12 MB of 40 MB to r.test/app',
    'uploaded 40 MB to r.test/app',
  ]);
});
