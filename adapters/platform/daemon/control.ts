// The outside of a daemon: starting it in the background, and stopping it.
import { spawn } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { system } from '../os/system.js';
import { PRIVATE } from '../system/files.js';
import { isVerbose, trace } from '../system/trace.js';
import { UserError } from '../system/user-error.js';
import { eventually, within } from '../system/waiting.js';
import { type Basedir, logPathOf } from './basedir.js';
import { closeInheritedFiles } from './inherited-files.js';
import { type Daemon, PidFile } from './pid-file.js';
import { progressNotedBy } from './progress-note.js';
import { alreadyRunning, LAUNCHED, StartupMessage } from './run-daemon.js';

/** A slave that has not attached by then is reported, within the ten seconds that a user will wait. */
export const ATTACH_WITHIN_MS = 8000;
/** A master may have a broker to fetch. One that replays its journal says how far it is, and each line counts afresh. */
const READY_WITHIN_MS = { buildmaster: 300_000, buildslave: ATTACH_WITHIN_MS };
const STOP_WITHIN_MS = 20_000;
const KILL_WITHIN_MS = 5000;

/** Starts `program` as the daemon of a directory, and resolves once it is ready. */
export async function launch(
  program: string,
  basedir: Basedir,
  say: (line: string) => void,
  flags: readonly string[] = [],
): Promise<void> {
  const holder = new PidFile(basedir.path).holder();
  if (holder) throw alreadyRunning(basedir, holder);

  closeInheritedFiles();
  const logPath = logPathOf(basedir);
  const crashes = openSync(logPath, 'a', PRIVATE);
  const argv = [program, ...(isVerbose() ? ['--verbose'] : []), 'start', '--nodaemon', ...flags, basedir.path];
  const env = { ...process.env, [LAUNCHED]: '1' };
  const child = spawn(process.execPath, argv, {
    detached: true,
    windowsHide: true,
    env,
    stdio: ['ignore', 'ignore', crashes, 'ipc'],
  });
  closeSync(crashes);
  trace(`started process ${child.pid}, which writes what it does to ${logPath}`);

  let [lastLine, lineCount] = ['it has logged nothing', 0];
  let failure = `the ${basedir.tac.type} ended while starting; see ${logPath}`;
  const outcome = new Promise<'ready' | 'ended'>((resolve, reject) => {
    child.once('error', reject).once('close', () => resolve('ended'));
    child.on('message', (message) => {
      if (!StartupMessage.is(message)) return;
      if (message.type === 'ready') resolve('ready');
      else if (message.type === 'failed') failure = message.text;
      else {
        lineCount++;
        say((lastLine = message.text));
      }
    });
  });
  let verdict, linesBefore;
  do {
    linesBefore = lineCount;
    verdict = await within(READY_WITHIN_MS[basedir.tac.type], outcome);
  } while (!verdict && basedir.tac.type === 'buildmaster' && lineCount > linesBefore);
  if (child.connected) child.disconnect();
  child.unref();
  if (verdict === 'ended') throw new UserError(failure);
  if (!verdict) {
    throw new UserError(`the ${basedir.tac.type} (pid ${child.pid}) is not ready, and keeps trying: ${lastLine}`);
  }
}

/** A clean stop waits for as long as the builds take. Says whether the daemon is known to be gone. */
export async function stopDaemon(
  basedir: Basedir,
  say: (line: string) => void,
  { clean = false, wait = true } = {},
): Promise<boolean> {
  const kind = basedir.tac.type;
  const pidFile = new PidFile(basedir.path);
  const daemon = pidFile.holder();
  if (!daemon) {
    pidFile.release();
    say(`${kind} not running`);
    return true;
  }
  const request = clean ? 'drain' : 'stop';
  trace(`sending a request to ${request} to process ${daemon.pid}`);
  system.sendRequest(daemon, basedir.path, request);
  if (clean || !wait) say(`asked ${kind} ${daemon.pid} to stop${clean ? ' once its builds have ended' : ''}`);
  if (!wait) return false;
  if (!(await endsInTime(daemon, basedir, clean ? Infinity : STOP_WITHIN_MS, say))) {
    // All that it has acknowledged is on disk.
    say(`${kind} ${daemon.pid} has not stopped within ${STOP_WITHIN_MS / 1000} s; killing it`);
    daemon.signal('SIGKILL');
    if (!(await daemon.ends(KILL_WITHIN_MS))) {
      throw new UserError(`process ${daemon.pid} hangs in the kernel; check its disks`);
    }
  }
  pidFile.release();
  say(`${kind} ${daemon.pid} has stopped`);
  return true;
}

/** The time starts again whenever the daemon notes progress. */
async function endsInTime(
  daemon: Daemon,
  { path }: Basedir,
  withinMs: number,
  say: (line: string) => void,
): Promise<boolean> {
  for (let noted: string | null = null; ;) {
    const hasNews = (): boolean => {
      const text = progressNotedBy(path, daemon.pid);
      if (text === null || text === noted) return false;
      say((noted = text));
      return true;
    };
    if (!(await eventually(() => !daemon.isAlive() || hasNews(), withinMs))) return false;
    if (!daemon.isAlive()) return true;
  }
}
