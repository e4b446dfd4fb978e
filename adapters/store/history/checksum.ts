// A checksum of a whole database, taken as it is closed. It is far quicker to compare than each row's.
import { closeSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { readIfPresent, replaceFile } from '../../platform/system/files.js';

const READ_BYTES = 1024 * 1024;

function checksumOfFile(path: string): string {
  const fd = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    let [checksum, length] = [0, 0];
    for (let read; (read = readSync(fd, buffer)) > 0; length += read) {
      checksum = crc32(buffer.subarray(0, read), checksum);
    }
    return `${length} ${checksum}\n`;
  } finally {
    closeSync(fd);
  }
}

export const recordChecksum = (path: string): void => replaceFile(`${path}-seal`, checksumOfFile(path));

export function matchesChecksum(path: string): boolean {
  try {
    return readIfPresent(`${path}-seal`)?.toString() === checksumOfFile(path);
  } catch {
    return false;
  }
}
