// Passing zpipe's signals on to a command in a container.

import { constants } from 'node:os';
import { familyOf, supervises } from './stop.js';
import { isInForeground, type Process, readProc } from './table.js';

/** The `$0` of a shell that only waits for the command. */
export const initName = 'zpipe-init';

const passedOn = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM'] as const;

let takers = 0;

/** Whether a signal is now meant for a container's command, and so must not stop zpipe. */
export function areSignalsTaken(): boolean {
  return takers > 0;
}

/** Hands `take` each signal that would end zpipe, until the function that it gives is called. */
export function takeSignals(take: (name: NodeJS.Signals) => void): () => void {
  takers++;
  for (const name of passedOn) process.on(name, take);
  return () => {
    takers--;
    for (const name of passedOn) process.off(name, take);
  };
}

/**
 * Sends a signal to the command that the buildah with the ID `leader` runs. buildah itself would
 * answer with SIGKILL. Gives false if no command runs, or if the signal cannot have any effect.
 */
export function signalCommand(leader: number, name: NodeJS.Signals): boolean {
  const family = familyOf(new Set([leader]));
  const own = family.filter((one) => !supervises(one) && !isSupport(one));
  const [command] = own.sort((a, b) => Number(a.started) - Number(b.started) || a.pid - b.pid);
  if (!command) return false;
  // A terminal sends Ctrl-C and Ctrl-\ to a whole job, and shell scripts count on that.
  const isFromKeyboard = (name === 'SIGINT' || name === 'SIGQUIT') && isInForeground();
  const hasChildren = own.some(({ parent }) => parent === command.pid);
  if (isDeaf(command, name, { hasChildren })) return false;
  const job = isFromKeyboard ? own.filter(({ group }) => group === command.group) : [command];
  for (const { pid } of job) send(pid, name);
  return true;
}

export function send(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It ended by itself meanwhile.
  }
}

/** A rootless network, a runtime that is still setting the container up, or zpipe's own init. */
function isSupport({ pid, name }: Process): boolean {
  if (/^(runc:|slirp4netns$|pasta|passt)/.test(name)) return true;
  return readProc(`${pid}/cmdline`).split('\0')[3] === initName;
}

/** The kernel drops a signal to a container's first process unless that process asked for it. */
function isDeaf(
  { pid }: Process,
  name: NodeJS.Signals,
  { hasChildren }: { hasChildren: boolean },
): boolean {
  const status = readProc(`${pid}/status`);
  if (!/^NSpid:.*\t1$/m.test(status)) return false;
  const bit = 1n << BigInt(constants.signals[name] - 1);
  const masks = [...status.matchAll(/^Sig(?:Blk|Ign|Cgt):\s*(\w+)/gm)];
  if (masks.some(([, mask]) => (BigInt(`0x${mask}`) & bit) !== 0n)) return false;
  // An init such as tini waits in sigtimedwait, which no mask shows. Some kernels show only a 0.
  const waitsIn = readProc(`${pid}/wchan`);
  return !waitsIn.includes('sigtimedwait') && !(hasChildren && waitsIn.length <= 1);
}
