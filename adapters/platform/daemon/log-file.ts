import { appendFileSync, existsSync, renameSync, statSync } from 'node:fs';
import { PRIVATE } from '../system/files.js';
import { printable } from '../text/printable.js';

export interface Rotation {
  /** Null never rotates. */
  readonly logSize: number | null;
  /** How many old files to keep. Null keeps all. */
  readonly logCount: number | null;
}

export type Log = (message: string) => void;

/** A line is written before the call returns, so that a killed daemon's last words are there. */
export function logFile(path: string, { logSize, logCount }: Rotation): Log {
  return (message) => {
    try {
      if (logSize && (statSync(path, { throwIfNoEntry: false })?.size ?? 0) >= logSize) rotate(path, logCount);
      appendFileSync(path, `${new Date().toISOString()} ${printable(message)}\n`, { mode: PRIVATE });
    } catch {
      // A full disk must not stop a daemon for the sake of its log.
    }
  };
}

function rotate(path: string, keep: number | null): void {
  let free = 1;
  while (free < (keep ?? Infinity) && existsSync(`${path}.${free}`)) free++;
  for (let age = free; age > 1; age--) renameSync(`${path}.${age - 1}`, `${path}.${age}`);
  renameSync(path, `${path}.1`);
}

/** A line of such a file without its time. */
export const messageIn = (line: string): string => line.slice(line.indexOf(' ') + 1);
