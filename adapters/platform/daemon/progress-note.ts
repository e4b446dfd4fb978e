// How a daemon tells `stop` that it is not frozen, but waits for work that must not be cut short.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import * as t from 'io-ts';
import { Count } from '../../../events/decode.js';
import { readRecord, replaceFile } from '../system/files.js';

const Note = t.type({ pid: Count, text: t.string });

const pathIn = (basedir: string): string => join(basedir, 'twistd.progress');

/** Each text must differ from the one before, since only a change counts as progress. */
export function noteProgress(basedir: string, text: string): void {
  try {
    replaceFile(pathIn(basedir), JSON.stringify({ pid: process.pid, text }));
  } catch {
    // On a full disk the work goes on without its note.
  }
}

export function progressNotedBy(basedir: string, pid: number): string | null {
  const note = readRecord(pathIn(basedir), Note);
  return note?.pid === pid ? note.text : null;
}

export function clearProgress(basedir: string): void {
  rmSync(pathIn(basedir), { force: true });
}
