import { closeSync, fstatSync, openSync, readFileSync, statSync } from 'node:fs';
import { PRIVATE } from '../system/files.js';
import { eventually } from '../system/waiting.js';

/** Reads the lines that are added to a log from now on, across its rotations. */
export class LogTail {
  private fd: number;
  private partial = '';

  constructor(private readonly path: string) {
    this.fd = openSync(path, 'a+', PRIVATE);
    readFileSync(this.fd);
  }

  /** Shows `judge` each new line until it gives a verdict. Undefined if there is none in time or `hope` is lost. */
  async verdict<Verdict>(
    judge: (line: string) => Verdict | undefined,
    withinMs: number,
    hope: () => boolean,
  ): Promise<Verdict | undefined> {
    let verdict: Verdict | undefined;
    await eventually(() => {
      const hopeful = hope();
      for (const line of this.newLines()) verdict ??= judge(line);
      return verdict !== undefined || !hopeful;
    }, withinMs);
    this.close();
    return verdict;
  }

  close(): void {
    closeSync(this.fd);
  }

  newLines(): string[] {
    const newer = this.successors();
    let text = this.partial + readFileSync(this.fd, 'utf8');
    for (const path of newer) {
      closeSync(this.fd);
      this.fd = openSync(path, 'a+', PRIVATE);
      text += readFileSync(this.fd, 'utf8');
    }
    const lines = text.split('\n');
    this.partial = lines.pop() ?? '';
    return lines;
  }

  /** The files that have been begun since the open one, oldest first. */
  private successors(): string[] {
    const open = fstatSync(this.fd).ino;
    const newer: string[] = [];
    for (let age = 0; ; age++) {
      const path = age === 0 ? this.path : `${this.path}.${age}`;
      const inode = statSync(path, { throwIfNoEntry: false })?.ino;
      if (inode === undefined || inode === open) return newer;
      newer.unshift(path);
    }
  }
}
