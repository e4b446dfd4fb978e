import { closeSync, openSync, readSync, type Stats, statSync } from 'node:fs';

const LOOK_EVERY_MS = 250;
const READ_BYTES = 256 * 1024;

/** Says whether it wants more. */
type Sink = (bytes: Buffer) => boolean;

export function statOfFile(path: string): Stats | null {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats : null;
  } catch {
    return null;
  }
}

/** Passes on what a command writes to a file, until the returned function is called. An earlier build's file counts only once it changes. */
export function followFile(path: string, write: Sink): () => void {
  let seen = statOfFile(path);
  let position = 0;
  const look = (): void => {
    const now = statOfFile(path);
    if (!now || (now.ino === seen?.ino && now.ctimeMs === seen.ctimeMs && now.size === seen.size)) return;
    if (now.ino !== seen?.ino || now.size < position) position = 0;
    seen = now;
    try {
      position = copy(path, position, now.size, write);
    } catch {
      // It was removed or locked just now; its next change is another chance.
    }
  };
  const timer = setInterval(look, LOOK_EVERY_MS);
  return () => {
    clearInterval(timer);
    look();
  };
}

function copy(path: string, from: number, to: number, write: Sink): number {
  const fd = openSync(path, 'r');
  try {
    let position = from;
    for (let read = 1; position < to && read > 0; position += read) {
      const bytes = Buffer.allocUnsafe(Math.min(READ_BYTES, to - position));
      read = readSync(fd, bytes, 0, bytes.length, position);
      if (!write(bytes.subarray(0, read))) return to;
    }
    return position;
  } finally {
    closeSync(fd);
  }
}
