import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { HAS_PROC } from '../../system/proc.js';

/** When a process started, which tells it from a later one with the same id. Null if it is gone or a zombie. */
export function birthOf(pid: number): string | null {
  try {
    return HAS_PROC ? birthFromProc(pid) : birthFromPs(pid);
  } catch {
    return null;
  }
}

function birthFromProc(pid: number): string | null {
  const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
  // The program's name comes second, in brackets, and may itself hold spaces and brackets.
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const [state, threads, startTicks] = [fields[0], fields[17], fields[19]];
  // The first thread turns zombie while the others still hold the process's files and ports.
  if (state === 'Z' && Number(threads) <= 1) return null;
  return `${readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim()} ${startTicks}`;
}

function birthFromPs(pid: number): string | null {
  const env = { PATH: process.env.PATH, LC_ALL: 'C', TZ: 'UTC' };
  const line = execFileSync('ps', ['-o', 'state=,lstart=', '-p', `${pid}`], { encoding: 'utf8', env }).trim();
  return line.startsWith('Z') ? null : line.replace(/^\S+\s+/, '');
}
