import { setTimeout as sleep } from 'node:timers/promises';
import { allProcesses, type Process, readProc } from './table.js';

/** How long buildah gets to unmount and remove its working container by itself. */
const graceMs = 2000;
const pollMs = 25;

/**
 * Ends a process that leads its own session, and all that it started. buildah cleans up after a
 * RUN that dies, but not when it is signalled itself: so the commands go first, and buildah last.
 */
export async function stopTree(leader: number): Promise<void> {
  if (process.platform !== 'linux') return kill(-leader);
  const sessions = new Set([leader]);
  const start = Date.now();
  for (let family = familyOf(sessions); family.length > 0; family = familyOf(sessions)) {
    const waited = Date.now() - start;
    // What SIGKILL has not ended by now is stuck in the kernel, and waiting will not help.
    if (waited > 3 * graceMs) return;
    for (const member of family) {
      if (waited > graceMs || !supervises(member)) kill(member.pid);
    }
    await sleep(pollMs);
  }
}

/** The members of `sessions` and their descendants, whose own sessions are added to the set. */
export function familyOf(sessions: Set<number>): Process[] {
  const all = allProcesses();
  const family = new Map<number, Process>();
  for (let size = -1; size < family.size; ) {
    size = family.size;
    for (const one of all) {
      if (!sessions.has(one.session) && !family.has(one.parent)) continue;
      family.set(one.pid, one);
      sessions.add(one.session);
    }
  }
  return [...family.values()];
}

export function supervises({ pid }: Process): boolean {
  const [program = '', command = ''] = readProc(`${pid}/cmdline`).split('\0');
  // A transfer leaves nothing behind, and has no command whose end would stop it.
  return /(^|\/)(buildah[\w-]*|runc|crun)$/.test(program) && !/^(push|pull)$/.test(command);
}

function kill(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch {
    // It ended by itself meanwhile.
  }
}
