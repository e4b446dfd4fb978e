// A checksum of a whole database, taken as it is closed. It is far quicker to compare than each row's.
import { closeSync, openSync, readSync } from 'node:fs';
import { crc32 } from 'node:zlib';
import { readIfPresent, replaceFile } from '../../platform/system/files.js';

const READ_BYTES = 1024 * 1024;

/** Gives the checksum of what it has read so far, after each piece. The last is that of the whole file. */
function* checksumsOf(path: string): Iterable<string> {
  const fd = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    for (let checksum = 0, length = 0, read; (read = readSync(fd, buffer)) > 0;) {
      checksum = crc32(buffer.subarray(0, read), checksum);
      yield `${(length += read)} ${checksum}\n`;
    }
  } finally {
    closeSync(fd);
  }
}

export const recordChecksum = (path: string): void => replaceFile(`${path}-seal`, [...checksumsOf(path)].at(-1) ?? '');

export async function matchesChecksum(path: string, pause: () => Promise<void>): Promise<boolean> {
  const recorded = readIfPresent(`${path}-seal`)?.toString();
  if (recorded === undefined) return false;
  let found;
  for (found of checksumsOf(path)) await pause();
  return found === recorded;
}
