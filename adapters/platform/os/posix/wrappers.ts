import { quoteForShell } from '../../text/shell-word.js';
import type { Invocation } from '../invocation.js';
import { findObstacle, findProgram } from '../unstartable.js';

const SHELL = '/bin/sh';

/** Gives the invocation with the wrappers that it needs, or why it cannot be run. */
export function wrap(invocation: Invocation, { pty, merge }: { pty: boolean; merge: boolean }): Invocation | string {
  if (!pty && !merge) return invocation;
  // A wrapper always starts, and would pass off a missing program as exit code 127.
  const why = findObstacle(invocation);
  if (why) return why;
  if (!pty) return withStderrOnStdout(invocation);
  const script = findProgram('script', '/', process.env.PATH);
  if (!script) return 'a terminal needs the program script, which was not found';
  const wrapped = onTerminal(invocation, script);
  return merge ? withStderrOnStdout(wrapped) : wrapped;
}

/** Keeps the order of stdout and stderr where only Node's pipes are to be had, which cannot be shared. */
function withStderrOnStdout(invocation: Invocation): Invocation {
  return { ...invocation, argv: [SHELL, '-c', 'exec "$@" 2>&1', 'sh', ...invocation.argv] };
}

/** Runs on a terminal that `script` makes. It reports death by a signal as an exit code, as a shell does. */
function onTerminal({ argv, cwd, env }: Invocation, script: string, platform = process.platform): Invocation {
  const line = [
    // A terminal would turn each line feed into two bytes.
    'stty -opost 2>/dev/null',
    env.SHELL === undefined ? 'unset SHELL' : `SHELL=${quoteForShell(env.SHELL)}`,
    // A terminal's input ends only once, and a second read would wait for ever.
    `exec ${argv.map(quoteForShell).join(' ')} </dev/null`,
  ].join('; ');
  const options = platform === 'linux' ? ['-qefc', line, '/dev/null'] : ['-q', '/dev/null', SHELL, '-c', line];
  // util-linux hands the line to $SHELL, which must be one that understands the quoting.
  return { argv: [script, ...options], cwd, env: { ...env, SHELL } };
}
