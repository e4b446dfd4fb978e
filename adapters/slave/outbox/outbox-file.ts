import { closeSync, fstatSync, ftruncateSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { PRIVATE } from '../../platform/system/files.js';

const MARK_BYTES = 6;
/** A file that has been read to its end starts over once it is this long, so a long log needs little disk. */
const REWIND_BYTES = 8 * 1024 * 1024;

/**
 * A file that is written at its end and read from a mark, which its first bytes hold. What the disk will not take is
 * kept in memory. It is not synced: what a power cut takes, the master learns from its absence.
 */
export class OutboxFile {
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

  static create(path: string): OutboxFile {
    try {
      return new OutboxFile(path, openSync(path, 'wx+', PRIVATE));
    } catch {
      return new OutboxFile(path, null);
    }
  }

  static reopen(path: string): OutboxFile {
    const fd = openSync(path, 'r+');
    const file = new OutboxFile(path, fd);
    file.onDisk = Math.max(fstatSync(fd).size, MARK_BYTES);
    file.mark = Math.max(file.read(0, MARK_BYTES).readUIntBE(0, MARK_BYTES), MARK_BYTES);
    return file;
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
