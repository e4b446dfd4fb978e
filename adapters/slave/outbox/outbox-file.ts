import { closeSync, fstatSync, ftruncateSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { PRIVATE } from '../../platform/system/files.js';

const MARK_BYTES = 6;
/** A tape that has been read to its end starts over once it is this long, so a long log needs little disk. */
const REWIND_BYTES = 8 * 1024 * 1024;

/**
 * A file that is written at its end and read from a mark, which its first bytes hold. What the disk will not take is
 * kept in memory. It is not synced: what a power cut takes, the master learns from its absence.
 */
export class Tape {
  static readonly START = MARK_BYTES;
  mark = MARK_BYTES;
  private onDisk = MARK_BYTES;
  private spill = Buffer.alloc(0);
  /** How many bytes are in memory. */
  spilled = 0;

  private constructor(
    private readonly path: string,
    private readonly fd: number | null,
  ) {}

  static create(path: string): Tape {
    try {
      return new Tape(path, openSync(path, 'wx+', PRIVATE));
    } catch {
      return new Tape(path, null);
    }
  }

  static reopen(path: string): Tape {
    const fd = openSync(path, 'r+');
    const tape = new Tape(path, fd);
    tape.onDisk = Math.max(fstatSync(fd).size, MARK_BYTES);
    tape.mark = Math.max(tape.read(0, MARK_BYTES).readUIntBE(0, MARK_BYTES), MARK_BYTES);
    return tape;
  }

  get length(): number {
    return this.onDisk + this.spilled;
  }

  append(bytes: Buffer): void {
    if (this.spilled === 0 && this.write(bytes, this.onDisk)) this.onDisk += bytes.length;
    else {
      const needed = this.spilled + bytes.length;
      if (needed > this.spill.length) this.spill = Buffer.concat([this.spill], 2 * needed);
      this.spilled += bytes.copy(this.spill, this.spilled);
    }
  }

  /** The bytes must all be of one `append`. */
  read(position: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    if (position >= this.onDisk) this.spill.copy(bytes, 0, position - this.onDisk);
    else if (this.fd !== null) readSync(this.fd, bytes, 0, length, position);
    return bytes;
  }

  moveMark(position: number): void {
    this.mark = position;
    if (position === this.length && (this.spilled > 0 || position > REWIND_BYTES)) return this.cutAt(0);
    const bytes = Buffer.alloc(MARK_BYTES);
    bytes.writeUIntBE(Math.min(position, this.onDisk), 0, MARK_BYTES);
    this.write(bytes, 0);
  }

  cutAt(length: number): void {
    if (this.fd !== null) ftruncateSync(this.fd, length);
    this.onDisk = Math.max(length, MARK_BYTES);
    this.mark = Math.min(this.mark, this.onDisk);
    [this.spill, this.spilled] = [Buffer.alloc(0), 0];
  }

  remove(): void {
    if (this.fd === null) return;
    closeSync(this.fd);
    rmSync(this.path, { force: true });
  }

  private write(bytes: Buffer, position: number): boolean {
    if (this.fd === null) return false;
    try {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(this.fd, bytes, done, bytes.length - done, position + done);
      }
      return true;
    } catch {
      return false;
    }
  }
}
