import type { Invocation } from './invocation.js';

const SHELL = '/bin/sh';

/** Keeps the order of stdout and stderr where only Node's pipes are to be had, which cannot be shared. */
export function withStderrOnStdout(invocation: Invocation): Invocation {
  return { ...invocation, argv: [SHELL, '-c', 'exec "$@" 2>&1', 'sh', ...invocation.argv] };
}

/** Runs on a terminal that `script` makes. It reports death by a signal as an exit code, as a shell does. */
export function onTerminal({ argv, cwd, env }: Invocation, script: string, platform = process.platform): Invocation {
  const line = [
    // A terminal would turn each line feed into two bytes.
    'stty -opost 2>/dev/null',
    env.SHELL === undefined ? 'unset SHELL' : `SHELL=${quote(env.SHELL)}`,
    // A terminal's input ends only once, and a second read would wait for ever.
    `exec ${argv.map(quote).join(' ')} </dev/null`,
  ].join('; ');
  const options = platform === 'linux' ? ['-qefc', line, '/dev/null'] : ['-q', '/dev/null', SHELL, '-c', line];
  // util-linux hands the line to $SHELL, which must be one that understands the quoting.
  return { argv: [script, ...options], cwd, env: { ...env, SHELL } };
}

function quote(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
