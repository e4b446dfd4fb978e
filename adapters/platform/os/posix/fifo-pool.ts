import { execFile } from 'node:child_process';
import { closeSync, constants, openSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Pipe } from '../operating-system.js';
import { HAS_PROC } from '../../system/proc.js';

// Real pipes. What Node calls a pipe is a socket pair, on which opening /dev/stdout fails on Linux.

const BATCH_SIZE = 8;
const RETRY_AFTER_MS = 60_000;
const READ_WITHOUT_WAITING = constants.O_RDONLY | constants.O_NONBLOCK;

// A FIFO is kept as a descriptor alone and reopened through /proc, so a killed slave leaves no file behind
// and a cleaner of temporary files finds none to take.
const idle: number[] = [];
let refilling: Promise<void> | null = null;
let retryAtMs = 0;

/** Returns null where real pipes cannot be had. */
export async function takePipe(): Promise<Pipe | null> {
  if (!HAS_PROC) return null;
  try {
    for (;;) {
      const fifo = idle.pop();
      if (fifo !== undefined) return openPipe(fifo);
      if (performance.now() < retryAtMs) return null;
      await (refilling ??= refill().finally(() => (refilling = null)));
    }
  } catch {
    retryAtMs = performance.now() + RETRY_AFTER_MS;
    return null;
  }
}

async function refill(): Promise<void> {
  const directory = await mkdtemp(join(tmpdir(), 'buildloom-pipes-'));
  try {
    const paths = Array.from({ length: BATCH_SIZE }, (_, index) => join(directory, String(index)));
    await promisify(execFile)('mkfifo', paths, { timeout: 5000, killSignal: 'SIGKILL' });
    for (const path of paths) idle.push(openSync(path, READ_WITHOUT_WAITING));
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

function openPipe(fifo: number): Pipe {
  const path = `/proc/self/fd/${fifo}`;
  let writer: number | undefined;
  try {
    writer = openSync(path, constants.O_WRONLY);
    const reader = new Socket({ fd: openSync(path, READ_WITHOUT_WAITING), readable: true, writable: false });
    // Only the end of the stream proves that no process is left to write into the next command's output.
    reader.once('close', () => (reader.readableEnded ? idle.push(fifo) : closeSync(fifo)));
    return { reader, writer };
  } catch (error) {
    if (writer !== undefined) closeSync(writer);
    closeSync(fifo);
    throw error;
  }
}
