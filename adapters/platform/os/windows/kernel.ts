// The calls of Windows that Node does not offer. The package koffi makes them.
import { createRequire } from 'node:module';
import type * as Koffi from 'koffi';
import { messageOf, UserError } from '../../system/user-error.js';
import { eventually } from '../../system/waiting.js';
import type { Descendants } from '../operating-system.js';

const PROTOTYPES = {
  openProcess: 'intptr_t OpenProcess(uint32_t, int, uint32_t)',
  close: 'int CloseHandle(intptr_t)',
  getTimes: 'int GetProcessTimes(intptr_t, void *, void *, void *, void *)',
  getExitCode: 'int GetExitCodeProcess(intptr_t, void *)',
  createJob: 'intptr_t CreateJobObjectW(void *, void *)',
  setJob: 'int SetInformationJobObject(intptr_t, int, void *, uint32_t)',
  queryJob: 'int QueryInformationJobObject(intptr_t, int, void *, uint32_t, void *)',
  assignToJob: 'int AssignProcessToJobObject(intptr_t, intptr_t)',
  terminateJob: 'int TerminateJobObject(intptr_t, uint32_t)',
};
type Kernel = Record<keyof typeof PROTOTYPES, (...args: unknown[]) => number>;

const [PROCESS_TERMINATE, PROCESS_SET_QUOTA, PROCESS_QUERY_LIMITED_INFORMATION] = [0x1, 0x100, 0x1000];
const STILL_ACTIVE = 259;
const KILL_ON_JOB_CLOSE = 0x2000;
/** Two structures of a 64-bit Windows: their class, their size, and where the one field that matters lies. */
const LIMITS = { class: 9, bytes: 144, flagsAt: 16 };
const ACCOUNTING = { class: 1, bytes: 48, activeAt: 40 };
const KILL_PATIENCE_MS = 2000;

let loaded: Kernel | undefined;

function kernel(): Kernel {
  if (loaded) return loaded;
  try {
    const library = (createRequire(import.meta.url)('koffi') as typeof Koffi).load('kernel32.dll');
    const calls = Object.entries(PROTOTYPES).map(([name, prototype]) => [name, library.func(prototype)]);
    return (loaded = Object.fromEntries(calls) as Kernel);
  } catch (error) {
    const [why] = messageOf(error).split('\n');
    throw new UserError(`on Windows this needs the package koffi (${why}); run "npm install koffi" beside the program`);
  }
}

function withProcess<A>(pid: number, rights: number, use: (handle: number) => A): A | null {
  const handle = kernel().openProcess(rights, 0, pid);
  try {
    return handle ? use(handle) : null;
  } finally {
    if (handle) kernel().close(handle);
  }
}

export const birthOf = (pid: number): string | null =>
  withProcess(pid, PROCESS_QUERY_LIMITED_INFORMATION, (handle) => {
    const [code, created, unused] = [Buffer.alloc(4), Buffer.alloc(8), Buffer.alloc(8)];
    const isRunning = kernel().getExitCode(handle, code) && code.readUInt32LE() === STILL_ACTIVE;
    return isRunning && kernel().getTimes(handle, created, unused, unused, unused) ? created.toString('hex') : null;
  });

/** Holds a process and all that it starts. Windows kills them if the slave dies. */
export class JobObject implements Descendants {
  #handle = kernel().createJob(null, null);

  constructor(pid: number) {
    const limits = Buffer.alloc(LIMITS.bytes);
    limits.writeUInt32LE(KILL_ON_JOB_CLOSE, LIMITS.flagsAt);
    kernel().setJob(this.#handle, LIMITS.class, limits, LIMITS.bytes);
    // This fails for a process that has ended already.
    withProcess(pid, PROCESS_TERMINATE | PROCESS_SET_QUOTA, (process) => kernel().assignToJob(this.#handle, process));
  }

  get areAlive(): boolean {
    const counts = Buffer.alloc(ACCOUNTING.bytes);
    if (this.#handle) kernel().queryJob(this.#handle, ACCOUNTING.class, counts, ACCOUNTING.bytes, null);
    if (counts.readUInt32LE(ACCOUNTING.activeAt) === 0) this.#close();
    return this.#handle !== 0;
  }

  leaderReaped(): void {}

  /** Windows has no signal to ask with. */
  async interrupt(): Promise<void> {}

  async kill(): Promise<void> {
    if (this.#handle) kernel().terminateJob(this.#handle, 1);
    await eventually(() => !this.areAlive, KILL_PATIENCE_MS);
    this.#close();
  }

  #close(): void {
    if (this.#handle) kernel().close(this.#handle);
    this.#handle = 0;
  }
}
