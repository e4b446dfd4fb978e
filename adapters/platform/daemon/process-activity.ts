import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { HAS_PROC } from '../system/proc.js';

/** What a process has done since it started. */
export interface Activity {
  readonly cpuMs: number;
  /** Read and written. It stays 0 where the system does not tell. */
  readonly bytes: number;
  /** Whether a thread waits for a disk just now, as it does in a long sync. */
  readonly waitsForDisk: boolean;
}

const TICK_MS = 10;

/** Null if the process is gone. */
export function activityOf(pid: number): Activity | null {
  try {
    return HAS_PROC ? activityFromProc(pid) : activityFromPs(pid);
  } catch {
    return null;
  }
}

/** Empty for a thread that has just ended, and for what the kernel does not show. */
function procText(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return '';
  }
}

function statFields(path: string): string[] {
  const stat = procText(`${path}/stat`);
  return stat.slice(stat.lastIndexOf(')') + 2).split(' ');
}

const total = (counts: (string | undefined)[]): number => counts.reduce((sum, count) => sum + Number(count ?? 0), 0);

function activityFromProc(pid: number): Activity {
  return {
    cpuMs: TICK_MS * total(statFields(`${pid}`).slice(11, 13)),
    bytes: total([...procText(`${pid}/io`).matchAll(/^[rw]char: (\d+)/gm)].map(([, count]) => count)),
    waitsForDisk: readdirSync(`/proc/${pid}/task`).some((thread) => statFields(`${pid}/task/${thread}`)[0] === 'D'),
  };
}

function activityFromPs(pid: number): Activity {
  const env = { PATH: process.env.PATH, LC_ALL: 'C' };
  const line = execFileSync('ps', ['-o', 'state=,time=', '-p', `${pid}`], { encoding: 'utf8', env });
  const [state = '', time = ''] = line.trim().split(/\s+/);
  const seconds = time.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
  return { cpuMs: 1000 * seconds, bytes: 0, waitsForDisk: /^[DU]/.test(state) };
}
