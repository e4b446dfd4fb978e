import { closeSync, fstatSync, fsyncSync, ftruncateSync, openSync, writeFileSync } from 'node:fs';
import { PRIVATE } from '../../platform/system/files.js';

export const WRITE_BYTES = 1024 * 1024;

/** A file that is only appended to. Nothing here awaits, so that a note can be taken at any moment. */
export class DraftPart {
  private readonly fd: number;
  private waiting: Buffer[] = [];
  private written: number;
  length: number;

  constructor(readonly path: string) {
    this.fd = openSync(path, 'a', PRIVATE);
    this.length = this.written = fstatSync(this.fd).size;
  }

  cutTo(length: number): void {
    ftruncateSync(this.fd, (this.length = this.written = length));
  }

  append(bytes: Buffer): void {
    this.waiting.push(bytes);
    if ((this.length += bytes.length) - this.written >= WRITE_BYTES) this.write();
  }

  sync(): void {
    this.write();
    fsyncSync(this.fd);
  }

  close(): void {
    closeSync(this.fd);
  }

  private write(): void {
    writeFileSync(this.fd, Buffer.concat(this.waiting));
    [this.waiting, this.written] = [[], this.length];
  }
}
