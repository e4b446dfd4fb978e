import { openSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { ReadStream } from 'node:tty';
import { UserError } from '../../adapters/platform/system/user-error.js';

/** Asks without echo on a terminal, and otherwise takes one line of stdin. */
export async function promptPassword(user: string, flag: string, { stdinIsTaken = false } = {}): Promise<string> {
  const missing = new UserError(`no password was given for ${user}; type it, or use ${flag}`);
  const input = stdinIsTaken ? openTerminal() : process.stdin;
  if (!input) throw missing;
  const terminal = input.isTTY === true;
  const nowhere = new Writable({ write: (_bytes, _encoding, done) => done() });
  const reader = createInterface({ input, output: nowhere, terminal });
  if (terminal) process.stderr.write(`Password for ${user}: `);
  try {
    return await new Promise((resolve, reject) => {
      reader.once('line', resolve).once('SIGINT', () => reader.close());
      reader.once('close', () => reject(missing));
    });
  } finally {
    reader.close();
    if (terminal) process.stderr.write('\n');
  }
}

function openTerminal(): ReadStream | null {
  try {
    return new ReadStream(openSync('/dev/tty', 'r'));
  } catch {
    return null;
  }
}
