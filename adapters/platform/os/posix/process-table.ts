import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { setTimeout as delay } from 'node:timers/promises';
import { promisify } from 'node:util';
import { HAS_PROC } from '../../system/proc.js';
import { MARK_VARIABLE } from '../marks.js';

export interface LiveProcess {
  readonly pid: number;
  readonly parent: number;
  readonly group: number;
  /** The pid with the start time, which a later owner of the pid does not share. */
  readonly identity: string;
  /** Empty when there is none, or it cannot be read. */
  readonly mark: string;
}

const PATIENCE_MS = 2000;
const READS_AT_ONCE = 64;
const MARK_ENTRY = new RegExp(`(?:^|\0)${MARK_VARIABLE}=([^\0]*)`);
const MARK_WORD = new RegExp(`^ *(\\d+) .* ${MARK_VARIABLE}=(\\S*)`, 'gm');

/** Lists all processes but zombies. When the system will not tell, the list is empty. */
export function listProcesses(): Promise<LiveProcess[]> {
  return (HAS_PROC ? listFromProc() : listFromPs()).catch(() => []);
}

/** Whether the pid still belongs to this process. Without /proc, a fresh listing has to be believed. */
export function isStillAlive({ pid, identity }: LiveProcess): boolean {
  return !HAS_PROC || readStat(pid)?.identity === identity;
}

async function listFromProc(): Promise<LiveProcess[]> {
  const pids = (await readdir('/proc')).map(Number).filter(Number.isInteger);
  // Reading the environment of a process that hangs in the kernel can hang too.
  const givenUp = delay(PATIENCE_MS, '', { ref: false });
  const table: LiveProcess[] = [];
  for (let start = 0; start < pids.length; start += READS_AT_ONCE) {
    const batch = pids.slice(start, start + READS_AT_ONCE).flatMap((pid) => readStat(pid) ?? []);
    const marked = batch.map(async (entry) => ({ ...entry, mark: await Promise.race([readMark(entry.pid), givenUp]) }));
    table.push(...(await Promise.all(marked)));
  }
  return table;
}

function readStat(pid: number): Omit<LiveProcess, 'mark'> | null {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    // The program's name comes before these fields, and may hold spaces and brackets.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [state, parent, group] = fields;
    const [threadCount, startTime] = [fields[17], fields[19]];
    // A process whose first thread has ended shows as a zombie while the others run.
    if (state === 'X' || (state === 'Z' && Number(threadCount) <= 1)) return null;
    return { pid, parent: Number(parent), group: Number(group), identity: `${pid} ${startTime}` };
  } catch {
    return null;
  }
}

async function readMark(pid: number): Promise<string> {
  const environment = await readFile(`/proc/${pid}/environ`, 'utf8').catch(() => '');
  return MARK_ENTRY.exec(environment)?.[1] ?? '';
}

async function ps(args: readonly string[]): Promise<string> {
  const options = { timeout: PATIENCE_MS, killSignal: 'SIGKILL', maxBuffer: Infinity } as const;
  return (await promisify(execFile)('ps', args, options)).stdout;
}

export async function listFromPs(): Promise<LiveProcess[]> {
  const columns = ['pid', 'ppid', 'pgid', 'stat', 'lstart'].flatMap((column) => ['-o', `${column}=`]);
  const stdout = await ps(['-A', ...columns]);
  // With `e`, a command is followed by its environment, where the system shows that.
  const commands = await ps(['axeww', '-o', 'pid=', '-o', 'command=']).catch(() => '');
  const marks = new Map([...commands.matchAll(MARK_WORD)].map(([, pid, mark]) => [pid, mark]));
  return stdout.split('\n').flatMap((line) => {
    const [pid, parent, group, state, ...startTime] = line.trim().split(/\s+/);
    if (!state || state.startsWith('Z')) return [];
    const identity = [pid, ...startTime].join(' ');
    return { pid: Number(pid), parent: Number(parent), group: Number(group), identity, mark: marks.get(pid) ?? '' };
  });
}
