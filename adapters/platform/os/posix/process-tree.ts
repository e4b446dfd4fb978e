import { setTimeout as delay } from 'node:timers/promises';
import type { Descendants } from '../operating-system.js';
import { type ProcessGroup, sendSignal } from './process-group.js';
import { isStillAlive, listProcesses, type LiveProcess } from './process-table.js';

const GRACE_MS = 5000;
/** What outlasts KILL for this long hangs in the kernel or belongs to another user, and is abandoned. */
const KILL_PATIENCE_MS = 2000;
const LONGEST_PAUSE_MS = 200;

/** The processes that carry a mark or are in a group, with their descendants and whoever shares a group with them. */
export class ProcessTree implements Descendants {
  readonly #mark: string;
  readonly #group: ProcessGroup | null;
  /** An orphan that cleared its environment can be recognised only by having been seen before. */
  readonly #seen = new Set<string>();

  constructor(mark: string, group: ProcessGroup | null) {
    this.#mark = mark;
    this.#group = group;
  }

  leaderReaped(): void {
    this.#group?.leaderReaped();
  }

  get areAlive(): boolean {
    return (this.#group?.id ?? null) !== null;
  }

  async interrupt(signal: NodeJS.Signals, { spareGroup }: { spareGroup: boolean }): Promise<void> {
    const members = await this.#members();
    const groupId = this.#group?.id;
    if (!spareGroup) this.#group?.signal(signal);
    for (const member of members) if (member.group !== groupId) signalProcess(member, signal);
    await poll(GRACE_MS, async () => (await this.#members()).length === 0);
  }

  async kill(): Promise<void> {
    let emptyListings = 0;
    await poll(KILL_PATIENCE_MS, async () => {
      // Listing comes first, as a death cuts the links to the children.
      const members = await this.#members();
      this.#group?.signal('SIGKILL');
      for (const member of members) signalProcess(member, 'SIGKILL');
      // One listing can miss a process that is in the middle of a fork or an exec.
      emptyListings = members.length === 0 ? emptyListings + 1 : 0;
      return emptyListings === 2;
    });
    this.#group?.forget();
  }

  async #members(): Promise<LiveProcess[]> {
    const table = await listProcesses();
    const ownGroup = table.find(({ pid }) => pid === process.pid)?.group;
    const groupId = this.#group?.id;
    const members = withRelatives(
      table.filter(({ group }) => group !== ownGroup),
      ({ mark, group, identity }) => mark.startsWith(this.#mark) || group === groupId || this.#seen.has(identity),
    );
    for (const { identity } of members) this.#seen.add(identity);
    return members;
  }
}

function withRelatives(table: readonly LiveProcess[], isRoot: (entry: LiveProcess) => boolean): LiveProcess[] {
  const pids = new Set<number>();
  const groups = new Set<number>();
  let found = table.filter(isRoot);
  while (found.length > 0) {
    for (const { pid, group } of found) {
      pids.add(pid);
      groups.add(group);
    }
    found = table.filter(({ pid, parent, group }) => !pids.has(pid) && (pids.has(parent) || groups.has(group)));
  }
  return table.filter(({ pid }) => pids.has(pid));
}

function signalProcess(target: LiveProcess, signal: NodeJS.Signals): void {
  if (isStillAlive(target)) sendSignal(target.pid, signal);
}

async function poll(limitMs: number, isDone: () => Promise<boolean>): Promise<void> {
  const deadlineMs = performance.now() + limitMs;
  for (let pauseMs = 2; !(await isDone()) && performance.now() < deadlineMs; pauseMs *= 2) {
    await delay(Math.min(pauseMs, LONGEST_PAUSE_MS));
  }
}
