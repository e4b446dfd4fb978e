import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { openSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { oneOf } from '../../../../events/decode.js';
import { readRecord, replaceFile } from '../../system/files.js';
import type { OperatingSystem, Pipe } from '../operating-system.js';
import { layEnvironment, prepare } from './commands.js';
import { files } from './files.js';
import { birthOf, JobObject } from './kernel.js';

const Request = oneOf(['stop', 'drain', 'reload']);
const LOOK_EVERY_MS = 200;

/** Windows has no signal that a daemon could answer, so a request is a file. It names the process that it is for. */
const requestFileOf = (basedir: string, pid: number): string => join(basedir, `twistd.${pid}.request`);

async function takePipe(): Promise<Pipe> {
  const name = `\\\\.\\pipe\\buildloom-${randomUUID()}`;
  const server = createServer().listen(name);
  try {
    await once(server, 'listening');
    const writer = openSync(name, 'r+');
    const [reader] = (await once(server, 'connection')) as [Socket];
    return { reader, writer };
  } finally {
    server.close();
  }
}

export const windows: OperatingSystem = {
  shell: 'cmd',
  script(text, directory) {
    const file = join(directory, '.buildloom-step.cmd');
    // cmd.exe reads each line in the code page that holds by then.
    const head = /[^\0-\x7f]/.test(text) ? ['@echo off', 'chcp 65001 >nul'] : ['@echo off'];
    writeFileSync(file, [...head, ...text.split(/\r?\n/), 'exit /b %errorlevel%', ''].join('\r\n'));
    return { argv: [file], finish: () => rmSync(file, { force: true }) };
  },
  layEnvironment,
  takePipe,
  prepare,
  descendantsOf: (pid) => new JobObject(pid),
  // The system has ended them, as it closed the dead slave's job objects.
  endMarked: () => Promise.resolve(),
  files,
  birthOf,
  sendRequest: ({ pid }, basedir, request) => replaceFile(requestFileOf(basedir, pid), JSON.stringify(request)),
  onRequest(basedir, listener) {
    const file = requestFileOf(basedir, process.pid);
    rmSync(file, { force: true });
    setInterval(() => {
      const request = readRecord(file, Request);
      if (request === null) return;
      rmSync(file, { force: true });
      listener(request);
    }, LOOK_EVERY_MS).unref();
    // These are how a service wrapper stops its program.
    for (const signal of ['SIGINT', 'SIGBREAK'] as const) process.on(signal, () => listener('stop'));
  },
};
