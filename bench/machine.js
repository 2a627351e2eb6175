import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';

export const zpipe = [process.execPath, path.join(import.meta.dirname, '../dist/zpipe.js')];

/** Gives `work` an empty project, store and cache, and a way to run and time commands in them. */
export async function onFreshMachine(work, { project } = {}) {
  const home = mkdtempSync(path.join(tmpdir(), 'zpipe-bench-'));
  const at = (name) => path.join(home, name);
  const root = project ?? at('project');
  mkdirSync(root, { recursive: true });
  const storage = {
    driver: 'overlay',
    graphroot: at('store'),
    rootless_storage_path: at('store'),
    runroot: at('run'),
  };
  const lines = Object.entries(storage).map(([key, value]) => `${key} = "${value}"\n`);
  writeFileSync(at('storage.conf'), `[storage]\n${lines.join('')}`);
  const env = {
    ...process.env,
    CONTAINERS_STORAGE_CONF: at('storage.conf'),
    ZPIPE_CACHE_DIR: at('cache'),
  };

  const run = ([program, ...args], expected = 0) => {
    const start = performance.now();
    const { status, stdout, stderr } = spawnSync(program, args, {
      cwd: root,
      env,
      encoding: 'utf8',
      maxBuffer: 2 ** 30,
    });
    if (status !== expected)
      throw new Error(`${program} ${args.join(' ')} failed:\n${stderr?.slice(-2000)}`);
    return { seconds: (performance.now() - start) / 1000, stdout, stderr };
  };
  try {
    return await work({ root, run });
  } finally {
    const asOwner = process.getuid() === 0 ? [] : ['buildah', 'unshare'];
    const [program, ...args] = [
      ...asOwner,
      'sh',
      '-c',
      'umount "$0/store/overlay"; rm -rf "$0"',
      home,
    ];
    spawnSync(program, args, { env });
  }
}

/** Has zpipe's own process tell its peak memory as it exits. */
const telling =
  'data:text/javascript,process.on("exit",()=>console.error(`peak ${process.resourceUsage().maxRSS}`))';

export function measure(run, ...args) {
  const { seconds: time, stderr } = run([zpipe[0], '--import', telling, zpipe[1], ...args]);
  return { time, megabytes: Math.round(Number(/peak (\d+)\n$/.exec(stderr)[1]) / 1024) };
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
}

/** The median of `count` measurements. */
export function repeated(count, measure) {
  return median(Array.from({ length: count }, measure));
}

/** Prints a Markdown table. */
export function printTable(title, header, rows) {
  const line = (cells) => `| ${cells.join(' | ')} |`;
  console.log(
    ['', `### ${title}`, '', line(header), line(header.map(() => '---')), ...rows.map(line)].join(
      '\n',
    ),
  );
}

export const seconds = (value) =>
  value === undefined ? '' : `${value.toFixed(value < 10 ? 2 : 1)} s`;
export const ratio = (ours, theirs) => (theirs === undefined ? '' : (ours / theirs).toFixed(2));
export const megabytes = (bytes) =>
  bytes === undefined ? '' : `${(bytes / 1e6).toFixed(bytes < 1e7 ? 2 : 0)} MB`;
