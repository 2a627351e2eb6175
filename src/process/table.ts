// The kernel's table of processes, as /proc shows it. It reads as empty on other systems.
import { readdirSync, readFileSync } from 'node:fs';

export interface Process {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
  readonly name: string;
  /** In clock ticks since boot. With the pid, it names one process for good. */
  readonly started: string;
}

export function readProc(file: string): string {
  try {
    return readFileSync(`/proc/${file}`, 'latin1');
  } catch {
    return '';
  }
}

/** Undefined where there is no such process, or only its zombie. */
export function processOf(pid: number): Process | undefined {
  const [, name, rest] = /^\d+ \((.*)\) (.*)$/s.exec(readProc(`${pid}/stat`)) ?? [];
  const fields = rest?.split(' ') ?? [];
  const [state, parent, group, session] = fields;
  if (name === undefined || state === 'Z' || state === 'X') return undefined;
  return {
    pid,
    parent: Number(parent),
    group: Number(group),
    session: Number(session),
    name,
    started: fields[19] ?? '',
  };
}

export function allProcesses(): Process[] {
  if (process.platform !== 'linux') return [];
  return readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && processOf(+name)) || []);
}

/** Whether the keys of a terminal send their signals to this process's group. */
export function isInForeground(): boolean {
  const stat = readProc('self/stat');
  const [, , group, , , foreground] = stat.slice(stat.lastIndexOf(') ') + 2).split(' ');
  return group !== undefined && group === foreground;
}
