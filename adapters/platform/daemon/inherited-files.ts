import { closeSync, readdirSync, readFileSync } from 'node:fs';
import { HAS_PROC } from '../system/proc.js';

const CLOSE_ON_EXEC = 0o2000000;

/**
 * Closes the files that our caller left open to us, which a daemon would otherwise hold for ever: a lock that is
 * then never free, or a pipe that never ends. Node itself hides only the low-numbered ones. It needs Linux's /proc.
 */
export function closeInheritedFiles(): void {
  if (!HAS_PROC) return;
  for (const fd of readdirSync('/proc/self/fdinfo').map(Number)) {
    try {
      const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'))?.[1];
      if (fd > 2 && flags && (parseInt(flags, 8) & CLOSE_ON_EXEC) === 0) closeSync(fd);
    } catch {
      // The listing's own descriptor is gone already.
    }
  }
}
