import { linkSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { Count } from '../../../events/decode.js';
import { system } from '../os/system.js';
import { readRecord } from '../system/files.js';
import { codeOf, UserError } from '../system/user-error.js';
import { eventually } from '../system/waiting.js';

const Owner = t.type({ pid: Count, birth: t.string, directory: t.string });
type Owner = t.TypeOf<typeof Owner>;

/** A process that was seen alive. It is never mistaken for a later one with its id. */
export class Daemon {
  readonly pid: number;

  constructor(private readonly owner: Owner) {
    this.pid = owner.pid;
  }

  isAlive(): boolean {
    return system.birthOf(this.pid) === this.owner.birth;
  }

  signal(signal: NodeJS.Signals): void {
    try {
      if (this.isAlive()) process.kill(this.pid, signal);
    } catch (error) {
      if (codeOf(error) === 'EPERM') {
        throw new UserError(`process ${this.pid} is another user's; run this as that user`);
      }
      if (codeOf(error) !== 'ESRCH') throw error;
    }
  }

  ends(withinMs: number): Promise<boolean> {
    return eventually(() => !this.isAlive(), withinMs);
  }
}

/**
 * `NAME.pid` holds a process id, for people and scripts. We go by `NAME.lock` beside it, which also names
 * the process's birth and the directory, so that a stale or copied file never gets a stranger signalled.
 */
export class PidFile {
  private readonly pidPath: string;
  private readonly lockPath: string;

  constructor(
    private readonly directory: string,
    name = 'twistd',
  ) {
    this.pidPath = join(directory, `${name}.pid`);
    this.lockPath = join(directory, `${name}.lock`);
  }

  holder(): Daemon | null {
    const owner = readRecord(this.lockPath, Owner);
    const daemon = owner && owner.directory === this.directoryId() ? new Daemon(owner) : null;
    return daemon?.isAlive() ? daemon : null;
  }

  /** Gives the process that holds the file instead, or null when it is now this one's. */
  claim(pid: number): Daemon | null {
    const owner: Owner = { pid, birth: system.birthOf(pid) ?? '', directory: this.directoryId() };
    const draft = `${this.lockPath}.${pid}`;
    const turn = `${this.lockPath}.next`;
    writeFileSync(draft, JSON.stringify(owner));
    try {
      const rival = this.takeTurn(draft, turn);
      if (rival) return rival;
      const holder = this.holder();
      if (holder) rmSync(turn);
      else {
        writeFileSync(this.pidPath, `${pid}\n`);
        renameSync(turn, this.lockPath);
      }
      return holder;
    } finally {
      rmSync(draft, { force: true });
    }
  }

  /** Removes the files, unless they are another living process's. */
  release(): void {
    const holder = this.holder();
    if (holder && holder.pid !== process.pid) return;
    rmSync(this.pidPath, { force: true });
    rmSync(this.lockPath, { force: true });
  }

  /** Only one process at a time may look at the lock and replace it. */
  private takeTurn(draft: string, turn: string): Daemon | null {
    for (;;) {
      try {
        linkSync(draft, turn);
        return null;
      } catch (error) {
        if (codeOf(error) !== 'EEXIST') throw error;
      }
      const other = readRecord(turn, Owner);
      if (other && new Daemon(other).isAlive()) return new Daemon(other);
      rmSync(turn, { force: true });
    }
  }

  private directoryId(): string {
    const { dev, ino } = statSync(this.directory, { bigint: true });
    return `${dev}:${ino}`;
  }
}
