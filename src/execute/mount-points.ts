// The runtime makes a file or a folder for each mount, and what buildah leaves of those differs by
// version. Docker leaves none, so they are removed before the commit.
import { homedir } from 'node:os';
import path from 'node:path';
import type { RootShell } from '../buildah/root.js';
import { type FileNode, nodeAt, resolvePath } from '../files/node.js';
import { bytesOfName, partsOf } from '../oci/entry.js';
import { isFile } from '../source/file.js';
import type { RunStep } from '../steps/model.js';
import { secretEnvFile } from './mounts.js';

const buildahsOwn = ['/etc/hosts', '/etc/hostname', '/etc/resolv.conf', '/run/.containerenv'];

/** Where one of these exists, buildah mounts the host's subscriptions at /run/secrets. */
const mountLists = [
  '/usr/share/containers/mounts.conf',
  '/etc/containers/mounts.conf',
  path.join(homedir(), '.config/containers/mounts.conf'),
];

/** A step may have put a link in a folder's place, and the host's kernel must not follow that. */
const removeIfEmpty = `
for point; do
  above=$point
  while [ "$above" != "\${above%/*}" ] && [ ! -L "$ROOT$above" ]; do above=\${above%/*}; done
  if [ -n "$above" ]; then continue
  elif [ -d "$ROOT$point" ]; then rmdir -- "$ROOT$point" 2>/dev/null || :
  elif [ -f "$ROOT$point" ] && [ ! -s "$ROOT$point" ]; then rm -- "$ROOT$point"
  fi
done`;

/** `before` is the tree that the step started from. */
export async function removeMountPoints(
  step: RunStep,
  before: FileNode,
  shell: RootShell,
  signal: AbortSignal,
): Promise<void> {
  const targets = [
    ...buildahsOwn,
    ...(mountLists.some(isFile) ? ['/run/secrets'] : []),
    ...step.mounts.map(({ target }) => target),
    ...[...step.secretEnv.keys()].map((_, at) => secretEnvFile(at)),
  ];
  const points = new Set<string>();
  for (const target of targets) {
    const parts = partsOf(resolvePath(before, target)?.path ?? '');
    for (; parts.length > 0 && !nodeAt(before, parts.join('/')); parts.pop())
      points.add(`/${parts.join('/')}`);
  }
  if (points.size === 0) return;
  const deepestFirst = [...points]
    .sort((a, b) => b.length - a.length)
    .map((one) => String(bytesOfName(one)));
  await shell.run(
    { doing: 'remove mount points', text: removeIfEmpty, args: deepestFirst },
    signal,
  );
}
