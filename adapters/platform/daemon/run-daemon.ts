// The inside of a daemon: its pid file, its log, its signals, and its messages to the command that started it.
import * as t from 'io-ts';
import { type Observable, ReplaySubject } from 'rxjs';
import { messages, type MessageOf } from '../../../events/decode.js';
import type { DaemonRequest } from '../os/operating-system.js';
import { system } from '../os/system.js';
import { messageOf, UserError } from '../system/user-error.js';
import { printable } from '../text/printable.js';
import { type Basedir, logPathOf } from './basedir.js';
import { ranAsInit } from './init.js';
import { type Log, logFile } from './log-file.js';
import { type Daemon, PidFile } from './pid-file.js';

const startupMessages = { line: { text: t.string }, ready: {}, failed: { text: t.string } };
export const StartupMessage = messages(startupMessages);
export type StartupMessage = MessageOf<typeof startupMessages>;

/** Set for a daemon whose parent waits for its messages. */
export const LAUNCHED = 'BUILDLOOM_LAUNCHED';

export interface DaemonContext {
  readonly log: Log;
  readonly ready: () => void;
  /** What has been asked of it, including requests that came before the daemon was ready to listen. */
  readonly requests$: Observable<DaemonRequest>;
}

export const alreadyRunning = ({ path, tac }: Basedir, { pid }: Daemon): UserError =>
  new UserError(`a ${tac.type} is already running in ${path} (pid ${pid}); use "restart", or "stop" it first`);

/** Runs a daemon in this process until `serve` ends. */
export async function runDaemon(
  basedir: Basedir,
  quiet: boolean,
  serve: (daemon: DaemonContext) => Promise<void>,
): Promise<void> {
  const launched = process.env[LAUNCHED] !== undefined;
  delete process.env[LAUNCHED];
  const tell = (message: StartupMessage): Promise<unknown> =>
    new Promise((told) => (launched && process.connected ? process.send?.(message, told) : told(null)));
  const toFile = logFile(logPathOf(basedir), basedir.tac);
  const log: Log = (text) => {
    toFile(text);
    void tell({ type: 'line', text });
    if (!launched && !quiet) console.log(printable(text));
  };

  if (await ranAsInit(log)) return;
  const requests$ = new ReplaySubject<DaemonRequest>(8);
  system.onRequest(basedir.path, (request) => requests$.next(request));
  const pidFile = new PidFile(basedir.path);
  try {
    const holder = pidFile.claim(process.pid);
    if (holder) throw alreadyRunning(basedir, holder);
    process.chdir(basedir.path);
    await serve({ log, requests$, ready: () => void tell({ type: 'ready' }) });
    log(`${basedir.tac.type} stopped`);
  } catch (error) {
    const account = error instanceof UserError || !(error instanceof Error) ? messageOf(error) : String(error.stack);
    for (const line of account.split('\n')) toFile(line);
    await tell({ type: 'failed', text: messageOf(error) });
    if (!launched) throw error;
    process.exitCode = 1;
  } finally {
    pidFile.release();
  }
}
