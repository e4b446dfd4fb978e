import { statfsSync } from 'node:fs';
import { interval, type Subscription } from 'rxjs';
import type { Log } from '../../platform/daemon/log-file.js';
import type { LogTail } from '../../platform/daemon/log-tail.js';
import { saysGaveUpWriting } from './server-log.js';

const LOOK_EVERY_MS = 1000;
/** Less than this does not hold the largest message. */
const FULL_BELOW_BYTES = 8 * 1024 * 1024;

/** Null while there is room. */
export function diskTrouble(directory: string): string | null {
  try {
    const { bavail, bfree, bsize } = statfsSync(directory);
    const free = (process.getuid?.() === 0 ? bfree : bavail) * bsize;
    return free < FULL_BELOW_BYTES
      ? "the master's disk is full; free some space there, and it goes on by itself"
      : null;
  } catch {
    return null;
  }
}

/** Calls `restart` when the server has given up writing and there is room again. */
export function watchDisk(directory: string, serverLog: LogTail, log: Log, restart: () => void): Subscription {
  let [wasFull, gaveUp] = [false, false];
  const watching = interval(LOOK_EVERY_MS).subscribe(() => {
    const trouble = diskTrouble(directory);
    if (trouble && !wasFull) log(`warning: ${trouble}`);
    // On a full disk the server may not have been able to log that it gave up.
    gaveUp ||= serverLog.newLines().some(saysGaveUpWriting) || wasFull;
    wasFull = trouble !== null;
    if (wasFull || !gaveUp) return;
    gaveUp = false;
    log('the broker could not write, and there is room now');
    restart();
  });
  watching.add(() => serverLog.close());
  return watching;
}
